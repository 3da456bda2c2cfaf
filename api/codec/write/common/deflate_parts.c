#include "api/codec/write/common/deflate_parts.h"

#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <zlib.h>

/* In zlib's `data_type`, after a call with Z_BLOCK. */
#define UNUSED_BITS 7
#define IN_FINAL_BLOCK 64
#define BETWEEN_BLOCKS 128

typedef struct quick_deflater {
    struct isal_zstream stream;
    uint8_t tables[ISAL_DEF_LVL2_DEFAULT];
} quick_deflater;

/* Data that cannot be compressed is stored, at five bytes a block. */
static size_t packed_bound(size_t size)
{
    return size + size / 900 + 512;
}

/* In a stream with no history, ISA-L hashes a stray register along with the first bytes, and equal
 * input gives unequal output. So the first byte goes into a stored block, and is the history. */
static warp_status pack_quickly(deflater *packer, file_buffer *out, byte_span data, bool last)
{
    if (!packer->quick)
        packer->quick = malloc(sizeof *packer->quick);
    if (!packer->quick)
        return WARP_NO_MEMORY;
    file_buffer_add(out, (uint8_t[]){0, 1, 0, 0xfe, 0xff, data.data[0]}, 6);
    struct isal_zstream *stream = &packer->quick->stream;
    isal_deflate_init(stream);
    stream->level = 2;
    stream->level_buf = packer->quick->tables;
    stream->level_buf_size = sizeof packer->quick->tables;
    stream->next_in = (uint8_t *)data.data + 1;
    stream->avail_in = (uint32_t)data.size - 1;
    stream->end_of_stream = last;
    stream->flush = last ? NO_FLUSH : SYNC_FLUSH;
    int result = isal_deflate_set_dict(stream, (uint8_t *)data.data, 1);
    do {
        size_t room = packed_bound(stream->avail_in);
        stream->next_out = file_buffer_reserve(out, room);
        stream->avail_out = (uint32_t)room;
        if (!stream->next_out)
            return WARP_NO_MEMORY;
        result = result == COMP_OK ? isal_deflate(stream) : result;
        out->size += room - stream->avail_out;
    } while (result == COMP_OK && !stream->avail_out);
    return result == COMP_OK ? WARP_OK : WARP_SOURCE_FAILED;
}

/* The bits at which a stream's final block starts and ends. Only inflating it can tell. */
static warp_status find_final_block(size_t *start, size_t *end, byte_span packed)
{
    uint8_t discarded[1 << 16];
    z_stream stream = {.next_in = (uint8_t *)packed.data, .avail_in = (uInt)packed.size};
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return WARP_NO_MEMORY;
    *start = *end = 0;
    for (int result = Z_OK; result == Z_OK && !*end;) {
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
        result = inflate(&stream, Z_BLOCK);
        if (stream.data_type & BETWEEN_BLOCKS)
            *(stream.data_type & IN_FINAL_BLOCK ? end : start) =
                stream.total_in * 8 - (stream.data_type & UNUSED_BITS);
    }
    inflateEnd(&stream);
    return *end ? WARP_OK : WARP_SOURCE_FAILED;
}

/* libdeflate ends every stream that it writes. This clears the flag of the final block, and adds an
 * empty stored block, which brings the next part to a whole byte. */
static warp_status reopen(file_buffer *out, size_t part_at)
{
    uint8_t *part = out->data + part_at;
    size_t start, end;
    warp_status status = find_final_block(&start, &end, (byte_span){part, out->size - part_at});
    if (status != WARP_OK)
        return status;
    part[start / 8] &= ~(1U << start % 8);
    /* The stored block's header is three zero bits. */
    uint8_t kept_bits = end % 8 ? part[end / 8] & ((1U << end % 8) - 1) : 0;
    out->size = part_at + end / 8;
    file_buffer_add_little(out, kept_bits, end % 8 + 3 > 8 ? 2 : 1);
    file_buffer_add(out, "\0\0\xff\xff", 4);
    return file_buffer_status(out);
}

warp_status deflate_part(deflater *packer, file_buffer *out, byte_span data, int level, bool last)
{
    if (level == DEFLATE_QUICK)
        return pack_quickly(packer, out, data, last);
    uint8_t *room = file_buffer_reserve(out, packed_bound(data.size));
    if (!room)
        return WARP_NO_MEMORY;
    if (!packer->compressor || packer->level != level) {
        libdeflate_free_compressor(packer->compressor);
        packer->compressor = libdeflate_alloc_compressor(level);
        packer->level = level;
    }
    if (!packer->compressor)
        return WARP_NO_MEMORY;
    size_t part_at = out->size;
    out->size += libdeflate_deflate_compress(packer->compressor, data.data, data.size, room,
                                             packed_bound(data.size));
    if (out->size == part_at)
        return WARP_SOURCE_FAILED;
    return last ? WARP_OK : reopen(out, part_at);
}

void deflater_clear(deflater *packer)
{
    libdeflate_free_compressor(packer->compressor);
    free(packer->quick);
    *packer = (deflater){0};
}
