/* No one filter suits all pictures: text packs best with none, and photos with one of the
 * differences. So for each band of rows a small patch is packed in every way. The patches also show
 * which compressor suits the picture. */
#include "api/codec/write/png/png_packer.h"

#include <libdeflate.h>
#include <stdlib.h>

#include "api/codec/write/writer.h"
#include "core/base/numbers.h"

#define BAND_BYTES (1 << 20)
#define PATCH_ROWS 6
#define PATCH_ROW_BYTES 1536 /* whole pixels of any size */
#define DEFAULT_EFFORT 4
/* A slow level gets small parts, since a part cannot be cancelled. */
#define SLOW_PART_BYTES (2 << 20)
/* Up to this size, a thorough search takes about a millisecond. */
#define SMALL_PART_BYTES (64 << 10)

typedef enum png_filter {
    FILTER_NONE,
    FILTER_SUB,
    FILTER_UP,
    FILTER_AVERAGE,
    FILTER_PAETH,
    FILTER_COUNT,
} png_filter;

/* Sizes summed over the patches. */
typedef struct patch_sizes {
    double plain, unfiltered, best;
} patch_sizes;

/* A slot is a filter's byte and a row. Slot 1 has the row above those that wait, which follow it.
 * Each is filtered into the slot two before its own, which no later row needs. */
static uint8_t *slot_row(const png_packer *png, int slot)
{
    return png->slots + (png->row_bytes + 1) * slot + 1;
}

/* In 16 bits and without branches, so that the compiler vectorises it. */
static inline uint8_t paeth(int16_t left, int16_t up, int16_t corner)
{
    int16_t a = (int16_t)(up - corner), b = (int16_t)(left - corner), c = (int16_t)(a + b);
    a = (int16_t)(a < 0 ? -a : a);
    b = (int16_t)(b < 0 ? -b : b);
    c = (int16_t)(c < 0 ? -c : c);
    int16_t other = (int16_t)(b <= c ? up : corner), least = (int16_t)(b <= c ? b : c);
    return (uint8_t)(a <= least ? left : other);
}

static void filter_row(uint8_t *restrict out, const uint8_t *row, const uint8_t *above, size_t size,
                       size_t pixel, png_filter filter)
{
    for (size_t i = 0; i < pixel; i++)
        out[i] = row[i] - (filter < FILTER_UP ? 0 : above[i] >> (filter == FILTER_AVERAGE));
    switch (filter) {
    case FILTER_SUB:
        for (size_t i = pixel; i < size; i++)
            out[i] = row[i] - row[i - pixel];
        break;
    case FILTER_UP:
        for (size_t i = pixel; i < size; i++)
            out[i] = row[i] - above[i];
        break;
    case FILTER_AVERAGE:
        for (size_t i = pixel; i < size; i++)
            out[i] = row[i] - (row[i - pixel] + above[i]) / 2;
        break;
    case FILTER_PAETH:
        for (size_t i = pixel; i < size; i++)
            out[i] = row[i] - paeth(row[i - pixel], above[i], above[i - pixel]);
        break;
    default:
        memcpy(out, row, size);
    }
}

/* For the `count` waiting rows from `first` on, which are the picture's band number `band`. */
static png_filter choose_filter(png_packer *png, patch_sizes *sizes, int first, int count, int band)
{
    uint8_t patch[PATCH_ROWS * PATCH_ROW_BYTES];
    size_t pixel = png->pixel_bytes, packed[FILTER_COUNT];
    size_t width = png->row_bytes < PATCH_ROW_BYTES ? png->row_bytes : PATCH_ROW_BYTES;
    /* In turn at the middle, the right and the left. */
    size_t left = (png->row_bytes - width) / pixel * ((band + 1) % 3 * 2 + 1) / 6 * pixel;
    int rows = min_int(count, (int)(sizeof patch / width)), top = first + (count - rows) / 2;
    png_filter best = FILTER_NONE;
    for (png_filter filter = FILTER_NONE; filter < FILTER_COUNT; filter++) {
        for (int y = 0; y < rows; y++)
            filter_row(patch + y * width, slot_row(png, top + y + 2) + left,
                       slot_row(png, top + y + 1) + left, width, pixel, filter);
        png->trial.size = 0;
        /* A failure here only makes the choice worse. */
        deflate_part(&png->packer, &png->trial, (byte_span){patch, rows * width}, DEFLATE_QUICK,
                     true);
        packed[filter] = png->trial.size;
        best = packed[filter] < packed[best] ? filter : best;
    }
    /* A patch is too small to show all the repeats in a graphic, which a filter would spoil. */
    bool sparse = packed[FILTER_NONE] < rows * width / 4;
    if (sparse && packed[best] > packed[FILTER_NONE] * 0.8)
        best = FILTER_NONE;
    sizes->plain += (double)(rows * width);
    sizes->unfiltered += (double)packed[FILTER_NONE];
    sizes->best += (double)packed[best];
    return best;
}

static int choose_level(const png_packer *png, const patch_sizes *sizes, size_t size)
{
    static const int levels[10] = {DEFLATE_QUICK, 1, 2, 3, 4, 6, 7, 9, 10, 12};
    int level = levels[png->effort];
    if (png->effort == 0 || png->effort > DEFAULT_EFFORT)
        return level;
    if (png->indexed || size <= SMALL_PART_BYTES)
        return level + 3;
    /* The less detail a graphic has, the less a longer search costs. */
    if (sizes->best < sizes->plain / 32)
        return level + 2;
    if (sizes->best < sizes->plain / 6)
        return level;
    /* Where a filter gains much, or nothing packs at all, there are few repeats to search for. */
    bool repeats = sizes->best > sizes->unfiltered * 0.85 && sizes->best < sizes->plain * 0.7;
    return repeats ? min_int(level, 2) : DEFLATE_QUICK;
}

warp_status png_packer_start(png_packer *png, size_t row_bytes, int height)
{
    size_t most = png->effort > DEFAULT_EFFORT ? SLOW_PART_BYTES : WRITER_HELD_BYTES;
    png->row_bytes = row_bytes;
    png->capacity = clamp_int((int)(most / (row_bytes + 1)), 1, height);
    free(png->slots);
    png->slots = malloc((row_bytes + 1) * (png->capacity + 2));
    if (!png->slots)
        return WARP_NO_MEMORY;
    memset(slot_row(png, 1), 0, row_bytes);
    return WARP_OK;
}

uint8_t *png_packer_next_row(png_packer *png)
{
    return slot_row(png, 2 + png->count++);
}

static warp_status filter_waiting_rows(png_packer *png, patch_sizes *sizes)
{
    /* A small picture has three bands too, so that no one patch decides. */
    int band_rows = min_int((int)(BAND_BYTES / png->row_bytes), divide_up(png->count, 3));
    band_rows = max_int(band_rows, 8 * PATCH_ROWS);
    for (int first = 0; first < png->count; first += band_rows) {
        if (warp_exec_cancelled(png->exec))
            return WARP_CANCELLED;
        int count = min_int(band_rows, png->count - first);
        png_filter filter =
            png->indexed ? FILTER_NONE : choose_filter(png, sizes, first, count, first / band_rows);
        for (int y = first; y < first + count; y++) {
            uint8_t *out = slot_row(png, y);
            out[-1] = filter;
            filter_row(out, slot_row(png, y + 2), slot_row(png, y + 1), png->row_bytes,
                       png->pixel_bytes, filter);
        }
    }
    return WARP_OK;
}

warp_status png_packer_flush(png_packer *png, file_buffer *out, bool last)
{
    patch_sizes sizes = {0};
    warp_status status = filter_waiting_rows(png, &sizes);
    if (status != WARP_OK)
        return status;
    if (!png->stream_open) {
        file_buffer_add(out, "\x78\x9c", 2);
        png->checksum = 1;
    }
    png->stream_open = !last;
    byte_span data = {png->slots, (png->row_bytes + 1) * png->count};
    png->checksum = libdeflate_adler32(png->checksum, data.data, data.size);
    status = deflate_part(&png->packer, out, data, choose_level(png, &sizes, data.size), last);
    if (last)
        file_buffer_add_big(out, png->checksum, 4);
    memmove(slot_row(png, 1), slot_row(png, png->count + 1), png->row_bytes);
    png->count = 0;
    return status == WARP_OK ? file_buffer_status(out) : status;
}

void png_packer_clear(png_packer *png)
{
    free(png->slots);
    deflater_clear(&png->packer);
    file_buffer_clear(&png->trial);
    *png = (png_packer){0};
}
