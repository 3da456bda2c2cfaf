/* Histograms and look-ups, on levels as they are stored. */
#include <warp/tone.h>

#include "core/tone/spans.h"

PER_LAYOUT void count_row(uint64_t *restrict counts, const uint8_t *row, int width, bool summed,
                          int channels, int depth)
{
    for (int x = 0; x < width; x++) {
        if (!is_visible(row, x, channels, depth))
            continue;
        int sum = 0;
        for (int c = 0; c < warp_color_channels(channels); c++) {
            int level = warp_sample_get(row, x * channels + c, depth);
            sum += level;
            if (!summed)
                counts[(c << depth) + level]++;
        }
        if (summed)
            counts[sum]++;
    }
}

static warp_status count(uint64_t *counts, const warp_image *image, bool summed,
                         const warp_exec *exec)
{
    for (int y = 0; y < image->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        FOR_LAYOUT(image, count_row, counts, warp_image_row(image, y), image->width, summed);
    }
    return WARP_OK;
}

warp_status warp_count_levels(uint64_t *counts, const warp_image *image, const warp_exec *exec)
{
    return count(counts, image, false, exec);
}

warp_status warp_count_intensities(uint64_t *counts, const warp_image *image, const warp_exec *exec)
{
    return count(counts, image, true, exec);
}

typedef struct lookup {
    const warp_image *image;
    const uint16_t *table;
} lookup;

PER_LAYOUT void look_up_pixels(uint8_t *row, int width, const uint16_t *table, int channels,
                               int depth)
{
    for (ptrdiff_t i = 0; i < (ptrdiff_t)width * channels; i += channels)
#pragma GCC unroll 3
        for (int c = 0; c < warp_color_channels(channels); c++)
            warp_sample_set(row, i + c, depth,
                            table[(c << depth) + warp_sample_get(row, i + c, depth)]);
}

static void look_up_row(const void *opaque, int y)
{
    const lookup *job = opaque;
    const warp_image *image = job->image;
    FOR_LAYOUT(image, look_up_pixels, warp_image_row(image, y), image->width, job->table);
}

warp_status warp_look_up(const warp_image *image, const uint16_t *table, const warp_exec *exec)
{
    return warp_rows_run(image, look_up_row, &(lookup){image, table}, exec);
}
