#include "api/codec/write/png/png_header.h"

#include <glib.h>
#include <libdeflate.h>
#include <math.h>

#include "api/codec/write/common/deflate_parts.h"

#define METRES_PER_INCH 0.0254
#define MAX_KEYWORD 79
#define PROFILE_ID_AT 84
#define PROFILE_ID_BYTES 16

enum {
    USES_PALETTE = 1,
    USES_COLOR = 2,
    USES_ALPHA = 4,
};

size_t png_chunk_open(file_buffer *file, const char *type)
{
    size_t start = file->size;
    file_buffer_add_big(file, 0, 4);
    file_buffer_add(file, type, 4);
    return start;
}

void png_chunk_close(file_buffer *file, size_t start)
{
    if (file->failed)
        return;
    size_t length = file->size - start - 8;
    memcpy(file->data + start, &(uint32_t){GUINT32_TO_BE(length)}, 4);
    file_buffer_add_big(file, libdeflate_crc32(0, file->data + start + 4, length + 4), 4);
}

static void write_ihdr(file_buffer *file, const encode_plan *plan, const index_layout *layout)
{
    warp_shape shape = plan->shape;
    int type = (shape.channels > 2 ? USES_COLOR : 0) | (shape.channels % 2 ? 0 : USES_ALPHA);
    if (layout && !layout->grey)
        type = USES_COLOR | USES_PALETTE;
    size_t chunk = png_chunk_open(file, "IHDR");
    file_buffer_add_big(file, shape.width, 4);
    file_buffer_add_big(file, shape.height, 4);
    file_buffer_add(
        file, (uint8_t[]){layout ? layout->bits : shape.depth, type, 0, 0, plan->progressive}, 5);
    png_chunk_close(file, chunk);
}

bool png_accepts_profile(byte_span profile)
{
    bool is_device = SPAN_HAS(profile, 12, "mntr") || SPAN_HAS(profile, 12, "scnr") ||
                     SPAN_HAS(profile, 12, "prtr") || SPAN_HAS(profile, 12, "spac");
    uint64_t tags = span_big(profile, 128, 4);
    if (!is_device || profile.size > 8000000 || 132 + 12 * tags > profile.size ||
        span_big(profile, 64, 4) >= 0xffff)
        return false;
    for (size_t at = 132; at < 132 + 12 * tags; at += 12)
        if (span_big(profile, at + 4, 4) + span_big(profile, at + 8, 4) > profile.size)
            return false;
    return true;
}

/* libpng ignores a profile unless its header gives its exact size, and that is a multiple of 4. */
static warp_status write_profile(file_buffer *file, byte_span profile)
{
    file_buffer padded = {0};
    size_t size = (profile.size + 3) / 4 * 4;
    file_buffer_add_big(&padded, size, 4);
    file_buffer_add(&padded, profile.data + 4, profile.size - 4);
    file_buffer_add_big(&padded, 0, (int)(size - profile.size));
    warp_status status = file_buffer_status(&padded);
    if (status == WARP_OK) {
        /* The ID is a digest of the bytes, and zero for none. */
        if (span_big(profile, 0, 4) != size)
            memset(padded.data + PROFILE_ID_AT, 0, PROFILE_ID_BYTES);
        deflater packer = {0};
        size_t chunk = png_chunk_open(file, "iCCP");
        file_buffer_add(file, "icc\0\0\x78\x9c", 7);
        status = deflate_part(&packer, file, (byte_span){padded.data, size}, 6, true);
        file_buffer_add_big(file, libdeflate_adler32(1, padded.data, size), 4);
        png_chunk_close(file, chunk);
        deflater_clear(&packer);
    }
    file_buffer_clear(&padded);
    return status;
}

static void write_palette(file_buffer *file, const color_table *table)
{
    int translucent = 0;
    size_t chunk = png_chunk_open(file, "PLTE");
    for (int i = 0; i < table->count; i++) {
        file_buffer_add_little(file, table->colors[i], 3);
        translucent = table->colors[i] >> 24 == 255 ? translucent : i + 1;
    }
    png_chunk_close(file, chunk);
    if (!translucent)
        return;
    chunk = png_chunk_open(file, "tRNS");
    for (int i = 0; i < translucent; i++)
        file_buffer_add_big(file, table->colors[i] >> 24, 1);
    png_chunk_close(file, chunk);
}

static void write_resolution(file_buffer *file, const encode_plan *plan)
{
    size_t chunk = png_chunk_open(file, "pHYs");
    file_buffer_add_big(file, lround(plan->dpi_x / METRES_PER_INCH), 4);
    file_buffer_add_big(file, lround(plan->dpi_y / METRES_PER_INCH), 4);
    file_buffer_add_big(file, 1, 1);
    png_chunk_close(file, chunk);
}

/* tEXt holds Latin-1, and iTXt UTF-8 after four more fields, all empty here. */
static void write_text(file_buffer *file, const char *keyword, const void *text, size_t size,
                       bool utf8)
{
    size_t chunk = png_chunk_open(file, utf8 ? "iTXt" : "tEXt");
    file_buffer_add(file, keyword, strnlen(keyword, MAX_KEYWORD));
    file_buffer_add(file, "\0\0\0\0", utf8 ? 5 : 1);
    file_buffer_add(file, text, size);
    png_chunk_close(file, chunk);
}

static void write_metadata(file_buffer *file, const metadata *meta)
{
    if (meta->exif.size) {
        size_t chunk = png_chunk_open(file, "eXIf");
        file_buffer_add(file, meta->exif.data, meta->exif.size);
        png_chunk_close(file, chunk);
    }
    if (meta->xmp.size)
        write_text(file, "XML:com.adobe.xmp", meta->xmp.data, meta->xmp.size, true);
    for (size_t at = 0; at < meta->texts.size;) {
        const char *keyword = (const char *)meta->texts.data + at;
        const char *text = keyword + strlen(keyword) + 1;
        write_text(file, keyword, text, strlen(text),
                   !g_str_is_ascii(text) && g_utf8_validate(text, -1, NULL));
        at += strlen(keyword) + strlen(text) + 2;
    }
}

warp_status png_header_write(const write_target *target, const index_layout *layout, int frames)
{
    file_buffer *file = target->file;
    const encode_plan *plan = target->plan;
    file_buffer_add(file, "\x89PNG\r\n\x1a\n", 8);
    write_ihdr(file, plan, layout);
    warp_status status = plan->profile.size ? write_profile(file, plan->profile) : WARP_OK;
    if (frames > 1) {
        size_t chunk = png_chunk_open(file, "acTL");
        file_buffer_add_big(file, frames, 4);
        file_buffer_add_big(file, target->plays, 4);
        png_chunk_close(file, chunk);
    }
    if (layout && !layout->grey)
        write_palette(file, layout->table);
    if (plan->dpi_x)
        write_resolution(file, plan);
    write_metadata(file, target->meta);
    return status == WARP_OK ? file_buffer_status(file) : status;
}
