/* Windows and OS/2 bitmaps, which libvips reads only through ImageMagick. */
#include <stdlib.h>

#include "api/codec/read/reader.h"

enum {
    PLAIN,
    RLE8,
    RLE4,
    BITFIELDS,
    EMBEDDED_JPEG,
    EMBEDDED_PNG,
    ALPHA_BITFIELDS
};
enum {
    FILE_HEADER = 14,
    CORE_HEADER = 12,
    INFO_HEADER = 40,
    V3_HEADER = 56,
    V5_HEADER = 124
};

typedef struct bmp {
    uint32_t header_size, compression;
    int bits;
    bool top_down;
    size_t pixels_at, row_bytes;
    uint32_t masks[4]; /* of red, green, blue and alpha */
    uint8_t palette[256][3];
    uint8_t *indices; /* of a run-length coded picture, once it is started */
} bmp;

static bool is_run_length(const bmp *state)
{
    return state->compression == RLE8 || state->compression == RLE4;
}

static bool is_known_layout(const bmp *state)
{
    int bits = state->bits;
    switch (state->compression) {
    case PLAIN:
        return bits == 24 || (bits >= 1 && bits <= 32 && !(bits & (bits - 1)));
    case RLE8:
        return bits == 8;
    case RLE4:
        return bits == 4;
    case BITFIELDS:
    case ALPHA_BITFIELDS:
        return bits == 16 || bits == 32;
    default:
        return false;
    }
}

/* What a sound file of an unknown layout uses; NULL if it is just damaged. */
static const char *unsupported_feature(const bmp *state)
{
    /* OS/2 gave these two numbers other meanings. */
    if (state->compression == BITFIELDS && state->bits == 1)
        return "OS/2's Huffman coding";
    if (state->compression == EMBEDDED_JPEG && state->bits == 24)
        return "OS/2's run-length coding of 24 bits";
    return state->bits == 64 ? "pixels of 64 bits" : NULL;
}

/* Returns the number of channels, as the next does. */
static int read_palette(bmp *state, byte_span file)
{
    size_t entry = state->header_size == CORE_HEADER ? 3 : 4, at = FILE_HEADER + state->header_size;
    bool grey = true;
    for (int i = 0; i < 1 << state->bits && at + entry <= state->pixels_at; i++, at += entry) {
        uint8_t *color = state->palette[i];
        for (int c = 0; c < 3; c++)
            color[c] = span_little(file, at + 2 - c, 1);
        grey &= color[0] == color[1] && color[1] == color[2];
    }
    return grey ? 1 : 3;
}

static int read_masks(bmp *state, byte_span file)
{
    static const uint32_t usual[2][3] = {{0x7c00, 0x3e0, 0x1f}, {0xff0000, 0xff00, 0xff}};
    size_t at = FILE_HEADER + INFO_HEADER;
    for (int c = 0; c < 3; c++)
        state->masks[c] = state->compression == PLAIN ? usual[state->bits > 16][c]
                                                      : span_little(file, at + 4 * c, 4);
    /* Without a mask for it, the fourth byte is padding. */
    if (state->compression == ALPHA_BITFIELDS ||
        (state->compression == BITFIELDS && state->header_size >= V3_HEADER))
        state->masks[3] = span_little(file, at + 12, 4);
    return state->masks[3] ? 4 : 3;
}

static byte_span embedded_profile(const bmp *state, byte_span file)
{
    size_t at = FILE_HEADER + (size_t)span_little(file, 126, 4), size = span_little(file, 130, 4);
    bool present = state->header_size >= V5_HEADER && SPAN_HAS(file, 70, "DEBM");
    return present && at + size <= file.size ? (byte_span){file.data + at, size} : (byte_span){0};
}

/* Follows the runs, and writes them to `indices` unless that is NULL. False if they stop short. */
static bool unpack_runs(const decoder *dec, uint8_t *indices)
{
    const bmp *state = dec->state;
    byte_span file = dec->file;
    int64_t width = dec->header.shape.width, height = dec->header.shape.height, x = 0, y = 0;
    for (size_t at = state->pixels_at; at + 2 <= file.size && y < height;) {
        int count = file.data[at], code = file.data[at + 1];
        at += 2;
        if (!count && code == 1)
            return true;
        if (!count && code <= 2) {
            x = code ? x + span_little(file, at, 1) : 0;
            y += code ? span_little(file, at + 1, 1) : 1;
            at += code;
            continue;
        }
        int length = count ? count : code;
        for (int i = 0; indices && i < length && x + i < width; i++) {
            uint32_t byte = count ? (uint32_t)code : span_little(file, at + i * state->bits / 8, 1);
            indices[y * width + x + i] = state->bits == 8 ? byte : i % 2 ? byte & 15 : byte >> 4;
        }
        x += length;
        at += count ? 0 : (length * state->bits + 15) / 16 * 2;
    }
    return y >= height || (y == height - 1 && x >= width);
}

static bool open_other_layout(decoder *dec, api_error *error)
{
    const bmp *state = dec->state;
    size_t at = MIN(state->pixels_at, dec->file.size);
    byte_span inner = {dec->file.data + at, dec->file.size - at};
    image_format format = format_sniff(inner.data, inner.size);
    if ((state->compression == EMBEDDED_JPEG && format == FORMAT_JPEG) ||
        (state->compression == EMBEDDED_PNG && format == FORMAT_PNG)) {
        dec->file = inner;
        return reader_open(dec, format == FORMAT_PNG ? &png_reader : &jpeg_reader, error);
    }
    const char *feature = unsupported_feature(state);
    return feature ? decoder_fail_feature(dec, feature, error)
                   : decoder_fail_unreadable(dec, error);
}

static bool bmp_open(decoder *dec, api_error *error)
{
    bmp *state = dec->state;
    byte_span file = dec->file;
    state->pixels_at = span_little(file, 10, 4);
    state->header_size = span_little(file, 14, 4);
    int side = state->header_size == CORE_HEADER ? 2 : 4;
    int64_t width = (int32_t)span_little(file, 18, side);
    int64_t height = (int32_t)span_little(file, 18 + side, side);
    state->bits = span_little(file, 20 + 2 * side, 2);
    state->compression = state->header_size >= INFO_HEADER ? span_little(file, 30, 4) : PLAIN;
    state->top_down = height < 0;
    dec->truncated = file.size < FILE_HEADER + state->header_size;
    if (dec->truncated || state->pixels_at < FILE_HEADER + state->header_size)
        return decoder_fail_unreadable(dec, error);
    if (!is_known_layout(state))
        return open_other_layout(dec, error);
    int channels = state->bits <= 8 ? read_palette(state, file) : read_masks(state, file);
    height = llabs(height);
    if (!decoder_set_shape(dec, width, height, channels, 8, error))
        return false;
    state->row_bytes = (width * state->bits + 31) / 32 * 4;
    size_t end = state->pixels_at + (height - 1) * state->row_bytes + (width * state->bits + 7) / 8;
    dec->truncated = is_run_length(state) ? !unpack_runs(dec, NULL) : end > file.size;
    dec->held_bytes = is_run_length(state) ? width * height : 0;
    dec->header.lossless = true;
    dec->header.has_palette = state->bits <= 8;
    dec->header.bits = MIN(state->bits, 8);
    dec->profile = embedded_profile(state, file);
    return true;
}

static bool bmp_start(decoder *dec, int frame, api_error *error)
{
    (void)frame;
    bmp *state = dec->state;
    if (!is_run_length(state) || state->indices)
        return true;
    state->indices = calloc(dec->held_bytes, 1);
    if (!state->indices)
        return api_fail_memory(error);
    unpack_runs(dec, state->indices);
    return true;
}

static uint8_t masked_level(uint32_t pixel, uint32_t mask)
{
    return mask ? ((uint64_t)(pixel & mask) * 255 + mask / 2) / mask : 0;
}

/* `y` counts rows as they are stored. */
static void read_pixel(uint8_t *out, const decoder *dec, size_t x, size_t y)
{
    const bmp *state = dec->state;
    int bits = state->bits, channels = dec->header.shape.channels;
    size_t at = state->pixels_at + y * state->row_bytes + x * bits / 8;
    if (state->indices) {
        memcpy(out, state->palette[state->indices[y * dec->header.shape.width + x]], channels);
    } else if (bits <= 8) {
        uint32_t index = span_little(dec->file, at, 1) >> (8 - bits - x * bits % 8);
        memcpy(out, state->palette[index & ((1U << bits) - 1)], channels);
    } else if (bits >= 24 && state->compression == PLAIN) {
        for (int c = 0; c < 3; c++)
            out[c] = span_little(dec->file, at + 2 - c, 1);
    } else {
        uint32_t pixel = span_little(dec->file, at, bits / 8);
        for (int c = 0; c < channels; c++)
            out[c] = masked_level(pixel, state->masks[c]);
    }
}

static warp_status bmp_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const bmp *state = dec->state;
    for (int i = 0; i < rows->height; i++) {
        if (i % 16 == 0 && warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        int stored = state->top_down ? y + i : dec->header.shape.height - 1 - y - i;
        for (int k = 0; k < rows->width; k++)
            read_pixel(warp_image_pixel(rows, k, i), dec, x + k, stored);
    }
    return WARP_OK;
}

static void bmp_close(decoder *dec)
{
    const bmp *state = dec->state;
    free(state->indices);
}

const reader bmp_reader = {sizeof(bmp), .open = bmp_open, .start = bmp_start, .read = bmp_read,
                           .close = bmp_close};
