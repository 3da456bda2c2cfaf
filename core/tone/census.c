#include "core/tone/census.h"

#include "core/tone/spans.h"

static void note_distinct(color_census *census, const int color[3])
{
    uint32_t key = 1 + (uint32_t)(color[0] << 16 | color[1] << 8 | color[2]);
    uint32_t slot = (key * 2654435761U >> 16) % CENSUS_SLOTS;
    while (census->slots[slot] && census->slots[slot] != key)
        slot = (slot + 1) % CENSUS_SLOTS;
    if (census->slots[slot])
        return;
    warp_palette *distinct = &census->distinct;
    census->has_too_many = distinct->size == WARP_PALETTE_MAX_SIZE;
    if (census->has_too_many)
        return;
    census->slots[slot] = key;
    for (int c = 0; c < 3; c++)
        distinct->colors[distinct->size][c] = (uint8_t)color[c];
    distinct->size++;
}

static inline int cell_of(const int color[3])
{
    if (color[0] == color[1] && color[1] == color[2])
        return CENSUS_COLOR_CELLS + color[0];
    return color[0] >> 3 << 11 | color[1] >> 2 << 5 | color[2] >> 3;
}

PER_LAYOUT void add_row(color_census *census, const uint8_t *row, int width, int channels,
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
        color_sum *cell = &census->cells[cell_of(color)];
        cell->count++;
        for (int c = 0; c < 3; c++)
            cell->sum[c] += color[c];
        if (!census->has_too_many)
            note_distinct(census, color);
    }
}

warp_status warp_census_add(color_census *census, const warp_image *image, const warp_exec *exec)
{
    for (int y = 0; y < image->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        FOR_LAYOUT(image, add_row, census, warp_image_row(image, y), image->width);
    }
    return WARP_OK;
}
