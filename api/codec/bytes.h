/* Reading the fields of a file. */
#ifndef API_CODEC_BYTES_H
#define API_CODEC_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct byte_span {
    const uint8_t *data;
    size_t size;
} byte_span;

static inline bool span_matches(byte_span span, size_t offset, const char *bytes, size_t count)
{
    return offset <= span.size && count <= span.size - offset &&
           !memcmp(span.data + offset, bytes, count);
}

/* For a string literal, which may hold zeros. */
#define SPAN_HAS(span, offset, literal) span_matches(span, offset, literal, sizeof(literal) - 1)

/* Unsigned numbers of `count` bytes. Bytes beyond the end read as 0. */
static inline uint64_t span_big(byte_span span, size_t offset, int count)
{
    uint64_t value = 0;
    for (size_t at = offset; at < offset + count; at++)
        value = value << 8 | (at < span.size ? span.data[at] : 0);
    return value;
}

static inline uint32_t span_little(byte_span span, size_t offset, int count)
{
    uint32_t value = 0;
    for (size_t at = offset + count; at-- > offset;)
        value = value << 8 | (at < span.size ? span.data[at] : 0);
    return value;
}

/* What follows the first `count` bytes; empty if nothing does. */
static inline byte_span span_after(byte_span span, size_t count)
{
    return count < span.size ? (byte_span){span.data + count, span.size - count} : (byte_span){0};
}

#endif
