#define ZLIB_CONST
#include "api/codec/read/repair.h"

#include <zlib.h>

#include "api/codec/chunks.h"

#define BLOCK_BYTES 32768

/* Cap the size that the header claims, since a cut file may lie. */
#define MAX_WEBP_GROWTH 16

static void append_png_chunk(GByteArray *out, const char *type, const uint8_t *body, size_t size)
{
    uint32_t length = GUINT32_TO_BE(size);
    g_byte_array_append(out, (const uint8_t *)&length, 4);
    g_byte_array_append(out, (const uint8_t *)type, 4);
    g_byte_array_append(out, body, size);
    uint32_t check = GUINT32_TO_BE(crc32(0, out->data + out->len - size - 4, size + 4));
    g_byte_array_append(out, (const uint8_t *)&check, 4);
}

static void append_rows(GByteArray *out, z_stream *packer, const uint8_t *rows, size_t size,
                        int flush)
{
    uint8_t packed[BLOCK_BYTES];
    packer->next_in = rows;
    packer->avail_in = size;
    do {
        packer->next_out = packed;
        packer->avail_out = sizeof packed;
        deflate(packer, flush);
        if (packer->avail_out < sizeof packed)
            append_png_chunk(out, "IDAT", packed, sizeof packed - packer->avail_out);
    } while (!packer->avail_out);
}

/* Fills `rows` from the data chunks after `piece`, and with zeros once those give out. */
static void unpack_rows(uint8_t rows[BLOCK_BYTES], z_stream *unpacker, chunk *piece, byte_span file)
{
    memset(rows, 0, BLOCK_BYTES);
    unpacker->next_out = rows;
    unpacker->avail_out = BLOCK_BYTES;
    while (unpacker->avail_out) {
        int status = inflate(unpacker, Z_NO_FLUSH);
        if (status == Z_OK)
            continue;
        if (status != Z_BUF_ERROR || !chunk_next_png(piece, file))
            return;
        unpacker->next_in = piece->body.data;
        unpacker->avail_in = piece->type == CHUNK_TYPE("IDAT") ? piece->body.size : 0;
    }
}

GByteArray *repair_png(byte_span file, warp_shape shape, const warp_exec *exec)
{
    chunk piece = {.end = PNG_FIRST_CHUNK};
    while (piece.type != CHUNK_TYPE("IDAT")) {
        if (!chunk_next_png(&piece, file))
            return NULL;
    }
    GByteArray *out = g_byte_array_append(g_byte_array_new(), file.data, piece.start);
    z_stream unpacker = {.next_in = piece.body.data, .avail_in = piece.body.size}, packer = {0};
    bool ok = inflateInit(&unpacker) == Z_OK && deflateInit(&packer, 1) == Z_OK;
    /* More than any layout needs, with its filter bytes; decoders ignore the surplus. */
    size_t needed = warp_shape_bytes(shape) + 4 * (size_t)shape.height + 16;
    for (size_t done = 0; ok && done < needed; done += BLOCK_BYTES) {
        uint8_t rows[BLOCK_BYTES];
        unpack_rows(rows, &unpacker, &piece, file);
        append_rows(out, &packer, rows, sizeof rows,
                    done + BLOCK_BYTES < needed ? Z_NO_FLUSH : Z_FINISH);
        ok = out->len < G_MAXINT && !warp_exec_cancelled(exec);
    }
    append_png_chunk(out, "IEND", file.data, 0);
    inflateEnd(&unpacker);
    deflateEnd(&packer);
    if (ok)
        return out;
    g_byte_array_unref(out);
    return NULL;
}

GByteArray *repair_webp(byte_span file)
{
    chunk piece = {.end = RIFF_FIRST_CHUNK};
    while (chunk_next_riff(&piece, file))
        ;
    bool is_still = piece.type == CHUNK_TYPE("VP8 ") || piece.type == CHUNK_TYPE("VP8L");
    size_t size = is_still || piece.end <= file.size ? piece.end : piece.start;
    if (size > MAX_WEBP_GROWTH * file.size || size > G_MAXINT || size < RIFF_FIRST_CHUNK)
        return NULL;
    GByteArray *out = g_byte_array_set_size(g_byte_array_new(), size);
    uint8_t *data = memset(out->data, 0, size);
    uint32_t length = GUINT32_TO_LE(size - 8);
    memcpy(data, file.data, MIN(size, file.size));
    memcpy(data + 4, &length, 4);
    /* EXIF and XMP come last, and libvips trusts the flags that announce them. */
    if (size > 20 && SPAN_HAS(file, RIFF_FIRST_CHUNK, "VP8X"))
        data[20] &= ~0x0c;
    return out;
}
