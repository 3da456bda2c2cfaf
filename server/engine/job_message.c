/* The stream holds the struct, its three texts, and each part's name and bytes. Each of those is a
 * field: a size, the bytes, and padding up to a multiple of ALIGNMENT. */
#include "server/engine/job_message.h"

#include <string.h>

/* Raw pixels are read where they lie, as if from malloc. */
#define ALIGNMENT 16
#define FIXED_FIELDS 4

/* AddressSanitizer sees a decoder read past its input only if that is on the heap. */
#ifdef IMGWARP_SANITIZED
#define USES_WINDOW_IN_PLACE false
#else
#define USES_WINDOW_IN_PLACE true
#endif

typedef struct field_header {
    _Alignas(ALIGNMENT) size_t size;
} field_header;

static size_t padded(size_t size)
{
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static struct iovec text_field(const char *text)
{
    return (struct iovec){(void *)text, text ? strlen(text) + 1 : 0};
}

static int field_count(const job_message *sent)
{
    return FIXED_FIELDS + 2 * sent->part_count;
}

static struct iovec field_at(const job_message *sent, int index)
{
    const char *const texts[] = {sent->spec, sent->options, sent->include};
    if (index == 0)
        return (struct iovec){(void *)sent, sizeof *sent};
    if (index < FIXED_FIELDS)
        return text_field(texts[index - 1]);
    const api_part *part = &sent->parts[(index - FIXED_FIELDS) / 2];
    return index % 2 ? (struct iovec){(void *)part->data, part->size} : text_field(part->name);
}

size_t job_message_copy_bytes(const job_message *sent, size_t window_size)
{
    size_t total = 0;
    for (int i = 0; i < field_count(sent); i++)
        total += sizeof(field_header) + padded(field_at(sent, i).iov_len);
    return total > window_size ? total : 0;
}

bool job_message_send(channel *link, const job_message *sent)
{
    static const uint8_t zeros[ALIGNMENT];
    int count = field_count(sent);
    field_header *headers = g_new0(field_header, count);
    struct iovec *pieces = g_new(struct iovec, 3 * count), *next = pieces;
    for (int i = 0; i < count; i++) {
        struct iovec field = field_at(sent, i);
        headers[i].size = field.iov_len;
        *next++ = (struct iovec){&headers[i], sizeof *headers};
        *next++ = field;
        *next++ = (struct iovec){(void *)zeros, padded(field.iov_len) - field.iov_len};
    }
    bool ok = channel_write(link, pieces, 3 * count);
    g_free(pieces);
    g_free(headers);
    return ok;
}

/* An empty field has NULL for its bytes. */
static struct iovec take_field(uint8_t **cursor)
{
    size_t size = ((const field_header *)*cursor)->size;
    uint8_t *bytes = *cursor + sizeof(field_header);
    *cursor = bytes + padded(size);
    return (struct iovec){size ? bytes : NULL, size};
}

static void unpack(job_message *received, uint8_t *cursor)
{
    memcpy(received, cursor + sizeof(field_header), sizeof *received);
    take_field(&cursor);
    received->spec = take_field(&cursor).iov_base;
    received->options = take_field(&cursor).iov_base;
    received->include = take_field(&cursor).iov_base;
    api_part *parts = g_new(api_part, received->part_count);
    for (int i = 0; i < received->part_count; i++) {
        parts[i].name = take_field(&cursor).iov_base;
        parts[i].data = cursor + sizeof(field_header);
        parts[i].size = take_field(&cursor).iov_len;
    }
    received->parts = parts;
}

bool job_message_receive(job_message *received, channel *link)
{
    message announced;
    if (!channel_receive(link, &announced) || announced.type != MESSAGE_STREAM)
        return false;
    link->flags->started = true;
    bool in_place = USES_WINDOW_IN_PLACE && announced.size <= link->window_size;
    uint8_t *copy = in_place ? NULL : g_malloc(announced.size);
    if (copy && !channel_read(link, copy, announced.size)) {
        g_free(copy);
        return false;
    }
    unpack(received, copy ? copy : link->window);
    received->storage = copy;
    return true;
}

void job_message_clear(job_message *received)
{
    g_free((void *)received->parts);
    g_free(received->storage);
}
