/* PBM, PGM and PPM, binary and plain. libvips' loader neither scales by the maximum value nor
 * notices that a plain file ends early. */
#include "api/codec/read/reader.h"

typedef struct pnm {
    bool plain, bitmap;
    uint32_t max;
    size_t pixels_at, row_bytes;
    size_t cursor, next_sample; /* in a plain file */
} pnm;

/* The decimal number of at most `digits` at the cursor, past blanks and comments; -1 if none. */
static int64_t next_number(byte_span file, size_t *at, int digits)
{
    for (bool in_comment = false; *at < file.size; ++*at) {
        uint8_t c = file.data[*at];
        in_comment = c == '#' || (in_comment && c != '\n' && c != '\r');
        if (!in_comment && !g_ascii_isspace(c))
            break;
    }
    int64_t value = -1;
    for (; digits-- && *at < file.size && g_ascii_isdigit(file.data[*at]); ++*at)
        value = MAX(value, 0) * 10 + file.data[*at] - '0';
    return value;
}

static int64_t next_plain_sample(const decoder *dec, size_t *at)
{
    const pnm *state = dec->state;
    return next_number(dec->file, at, state->bitmap ? 1 : 18);
}

/* Only counting a plain file's samples shows whether they are all there. */
static bool count_plain_samples(decoder *dec, size_t wanted, api_error *error)
{
    const pnm *state = dec->state;
    size_t at = state->pixels_at;
    for (size_t i = 0; i < wanted; i++) {
        if (i % 65536 == 0 && warp_exec_cancelled(dec->exec))
            return api_check(error, WARP_CANCELLED);
        if (next_plain_sample(dec, &at) < 0) {
            dec->truncated = at >= dec->file.size;
            return dec->truncated || decoder_fail_unreadable(dec, error);
        }
    }
    return true;
}

static bool pnm_open(decoder *dec, api_error *error)
{
    pnm *state = dec->state;
    int kind = dec->file.data[1] - '0', channels = kind % 3 == 0 ? 3 : 1;
    state->plain = kind <= 3;
    state->bitmap = kind % 3 == 1;
    size_t at = 2;
    int64_t width = next_number(dec->file, &at, 18), height = next_number(dec->file, &at, 18);
    int64_t max = state->bitmap ? 1 : next_number(dec->file, &at, 18);
    dec->truncated = at >= dec->file.size;
    if (dec->truncated || max < 1 || max > 65535)
        return decoder_fail_unreadable(dec, error);
    if (!decoder_set_shape(dec, width, height, channels, max > 255 ? 16 : 8, error))
        return false;
    dec->header.lossless = true;
    dec->header.bits = (int)g_bit_storage(max);
    state->max = max;
    state->pixels_at = at + 1;
    if (state->plain)
        return count_plain_samples(dec, width * height * channels, error);
    state->row_bytes = state->bitmap ? (width + 7) / 8 : width * channels * (max > 255 ? 2 : 1);
    size_t end = state->pixels_at + state->row_bytes * height;
    /* A header written in text mode on Windows ends in two characters. */
    if (end + 1 == dec->file.size && SPAN_HAS(dec->file, at, "\r\n"))
        state->pixels_at++;
    dec->truncated = end > dec->file.size;
    return true;
}

static bool pnm_start(decoder *dec, int frame, api_error *error)
{
    (void)frame;
    (void)error;
    pnm *state = dec->state;
    state->cursor = state->pixels_at;
    state->next_sample = 0;
    return true;
}

/* As stored. Samples are asked for in the order of the file. */
static uint64_t sample_at(decoder *dec, size_t index, int y)
{
    pnm *state = dec->state;
    warp_shape shape = dec->header.shape;
    if (state->plain) {
        int64_t value = 0;
        for (index += (size_t)y * shape.width * shape.channels; state->next_sample <= index;
             state->next_sample++)
            value = next_plain_sample(dec, &state->cursor);
        return MAX(value, 0);
    }
    size_t row = state->pixels_at + y * state->row_bytes;
    if (state->bitmap)
        return span_big(dec->file, row + index / 8, 1) >> (7 - index % 8) & 1;
    return span_big(dec->file, row + index * (shape.depth / 8), shape.depth / 8);
}

static warp_status pnm_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const pnm *state = dec->state;
    size_t first = (size_t)x * rows->channels, count = (size_t)rows->width * rows->channels;
    uint32_t max = state->max, white = warp_image_max(rows);
    for (int i = 0; i < rows->height; i++) {
        if (i % 16 == 0 && warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        uint8_t *out = warp_image_row(rows, i);
        if (!state->plain && max == 255 && !dec->truncated) {
            memcpy(out, dec->file.data + state->pixels_at + (y + i) * state->row_bytes + first,
                   count);
            continue;
        }
        for (size_t k = 0; k < count; k++) {
            uint64_t stored = sample_at(dec, first + k, y + i);
            uint32_t level = state->bitmap ? !stored : MIN(stored, max);
            warp_sample_set(out, k, rows->depth, (level * white + max / 2) / max);
        }
    }
    return WARP_OK;
}

const reader pnm_reader = {sizeof(pnm), .open = pnm_open, .start = pnm_start, .read = pnm_read};
