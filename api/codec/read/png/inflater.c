#include "api/codec/read/png/inflater.h"

#include <glib.h>
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>

#include "api/codec/chunks.h"
#include "api/codec/read/png/unfilter.h"

/* Each call to ISA-L copies its 32 kB window about, so calls are made large: chunks, which are
 * often of 8 kB, are gathered first. */
#define INPUT_BYTES (128 << 10)
#define OUTPUT_BYTES (256 << 10)

#define ZLIB_HEADER_BYTES 2

struct inflater {
    struct inflate_state codec;
    byte_span file;
    chunk piece; /* its body is what has not been gathered yet */
    bool ended, corrupt;
    size_t capacity, taken, filled; /* of `output` */
    uint8_t input[INPUT_BYTES];
    uint8_t output[];
};

size_t inflater_bytes(size_t longest)
{
    return sizeof(inflater) + OUTPUT_BYTES + longest + UNFILTER_SLACK;
}

inflater *inflater_new(size_t longest)
{
    inflater *in = malloc(inflater_bytes(longest));
    if (in)
        in->capacity = OUTPUT_BYTES + longest;
    return in;
}

static byte_span after(byte_span span, size_t count)
{
    count = MIN(count, span.size);
    return (byte_span){span.data + count, span.size - count};
}

static bool next_chunk(inflater *in)
{
    chunk next = in->piece;
    if (in->corrupt || !chunk_next_png(&next, in->file) ||
        (in->piece.type && next.type != in->piece.type))
        return false;
    in->corrupt =
        next.end <= in->file.size && crc32_gzip_refl(0, next.body.data - 4, next.body.size + 4) !=
                                         span_big(in->file, next.end - 4, 4);
    /* A frame's data starts with a sequence number. */
    if (next.type == CHUNK_TYPE("fdAT"))
        next.body = after(next.body, 4);
    in->piece = next;
    return true;
}

static void gather(inflater *in)
{
    size_t size = 0;
    while (size < INPUT_BYTES && (in->piece.body.size || next_chunk(in))) {
        size_t count = MIN(INPUT_BYTES - size, in->piece.body.size);
        memcpy(in->input + size, in->piece.body.data, count);
        in->piece.body = after(in->piece.body, count);
        size += count;
    }
    in->codec.next_in = in->input;
    in->codec.avail_in = size;
}

static void start(inflater *in, byte_span file, chunk piece)
{
    in->file = file;
    in->piece = piece;
    in->taken = in->filled = 0;
    in->corrupt = false;
    isal_inflate_init(&in->codec);
    gather(in);
    /* The method must be Deflate, with no preset dictionary. */
    in->ended =
        in->codec.avail_in < ZLIB_HEADER_BYTES || (in->input[0] & 15) != 8 || in->input[1] & 32;
    if (!in->ended) {
        in->codec.next_in += ZLIB_HEADER_BYTES;
        in->codec.avail_in -= ZLIB_HEADER_BYTES;
    }
}

void inflater_start(inflater *in, byte_span file, size_t at)
{
    start(in, file, (chunk){.end = at});
}

void inflater_start_plain(inflater *in, byte_span stream)
{
    start(in, (byte_span){0}, (chunk){.body = stream});
}

/* Unpacks until `count` bytes are waiting, or there are no more. */
static void refill(inflater *in, size_t count)
{
    struct inflate_state *codec = &in->codec;
    in->filled -= in->taken;
    memmove(in->output, in->output + in->taken, in->filled);
    in->taken = 0;
    while (in->filled < count && !in->ended) {
        if (!codec->avail_in)
            gather(in);
        size_t input = codec->avail_in, room = in->capacity - in->filled;
        codec->next_out = in->output + in->filled;
        codec->avail_out = room;
        int status = isal_inflate(codec);
        in->filled += room - codec->avail_out;
        in->ended = status != ISAL_DECOMP_OK || codec->block_state == ISAL_BLOCK_FINISH ||
                    (codec->avail_out == room && codec->avail_in == input);
    }
}

const uint8_t *inflater_take(inflater *in, size_t count)
{
    if (in->filled - in->taken < count)
        refill(in, count);
    if (in->filled - in->taken < count)
        return NULL;
    in->taken += count;
    return in->output + in->taken - count;
}

bool inflater_is_corrupt(const inflater *in)
{
    return in->corrupt;
}

size_t inflater_skip(inflater *in, size_t count, const warp_exec *exec)
{
    size_t skipped = 0;
    while (skipped < count && !warp_exec_cancelled(exec)) {
        refill(in, 1);
        if (!in->filled)
            break;
        in->taken = MIN(in->filled, count - skipped);
        skipped += in->taken;
    }
    return skipped;
}
