#include "core/tone/color_histogram.h"

#include "core/tone/spans.h"

static void note_distinct(color_histogram *histogram, const int color[3])
{
    uint32_t key = 1 + (uint32_t)(color[0] << 16 | color[1] << 8 | color[2]);
    uint32_t slot = (key * 2654435761U >> 16) % HISTOGRAM_SLOTS;
    while (histogram->slots[slot] && histogram->slots[slot] != key)
        slot = (slot + 1) % HISTOGRAM_SLOTS;
    if (histogram->slots[slot])
        return;
    warp_palette *distinct = &histogram->distinct;
    histogram->has_too_many = distinct->size == WARP_PALETTE_MAX_SIZE;
    if (histogram->has_too_many)
        return;
    histogram->slots[slot] = key;
    for (int c = 0; c < 3; c++)
        distinct->colors[distinct->size][c] = (uint8_t)color[c];
    distinct->size++;
}

static inline int cell_of(const int color[3])
{
    if (color[0] == color[1] && color[1] == color[2])
        return HISTOGRAM_COLOR_CELLS + color[0];
    return color[0] >> 3 << 11 | color[1] >> 2 << 5 | color[2] >> 3;
}

PER_LAYOUT void add_row(color_histogram *histogram, const uint8_t *row, int width, int channels,
                        int depth)
{
    for (int x = 0; x < width; x++) {
        if (!is_visible(row, x, channels, depth))
            continue;
        int color[3];
        for (int c = 0; c < 3; c++) {
            int level = warp_sample_get(row, x * channels + (channels < 3 ? 0 : c), depth);
            color[c] = depth == 8 ? level : (level + 128) / 257;
        }
        color_sum *cell = &histogram->cells[cell_of(color)];
        cell->count++;
        for (int c = 0; c < 3; c++)
            cell->sum[c] += color[c];
        if (!histogram->has_too_many)
            note_distinct(histogram, color);
    }
}

warp_status warp_color_histogram_add(color_histogram *histogram, const warp_image *image,
                                     const warp_exec *exec)
{
    for (int y = 0; y < image->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        FOR_LAYOUT(image, add_row, histogram, warp_image_row(image, y), image->width);
    }
    return WARP_OK;
}
