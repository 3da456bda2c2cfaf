#include "core/resample/tiled/fetch.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/base/repeat.h"
#include "core/resample/edge.h"

static void copy_run(uint8_t *dst, const uint8_t *src, int count, int size,
                     const warp_working *working)
{
    if (working)
        warp_working_load(working, (float *)dst, src, count);
    else
        memcpy(dst, src, (size_t)count * size);
}

static void fetch_row(uint8_t *dst, const uint8_t *row, const warp_level *level, warp_extract part,
                      const warp_working *working)
{
    int stored = warp_image_pixel_bytes(&level->image), width = level->image.width;
    size_t size = working ? working->working_bytes : stored;
    for (int done = 0, run; done < part.width; done += run) {
        int64_t x = part.x + done;
        int column = fold_index(x, width, level->edge), left = part.width - done;
        bool clamped = column != x && !edge_repeats(level->edge);
        if (clamped)
            run = x < 0 && -x < left ? (int)-x : left;
        else if (column == x || fold_index(x + 1, width, level->edge) == column + 1)
            run = min_int(left, width - column);
        else
            run = 1;
        copy_run(dst + done * size, row + (ptrdiff_t)column * stored, clamped ? 1 : run, stored,
                 working);
        if (clamped)
            repeat_first_pixel(dst + done * size, size, run);
    }
}

void warp_fetch(uint8_t *dst, ptrdiff_t stride, const warp_level *level, warp_extract part,
                const warp_working *working)
{
    for (int j = 0; j < part.height; j++) {
        int y = fold_index(part.y + j, level->image.height, level->edge);
        fetch_row(dst + j * stride, warp_image_row(&level->image, y), level, part, working);
    }
}

/* Unser's pair of recursive filters, along `length` entries that lie `apart`, on `lanes`
 * neighbouring floats at once. Each starts as if the signal were constant beyond its end. */
static void prefilter_axis(float *values, ptrdiff_t apart, int length, int lanes)
{
    const float pole = -0.26794919F;
    float *last = values + (length - 1) * apart;
    for (int lane = 0; lane < lanes; lane++)
        values[lane] *= 6 / (1 - pole);
    for (float *at = values + apart; at <= last; at += apart)
        for (int lane = 0; lane < lanes; lane++)
            at[lane] = 6 * at[lane] + pole * at[lane - apart];
    for (int lane = 0; lane < lanes; lane++)
        last[lane] *= -pole / (1 - pole);
    for (float *at = last; at > values; at -= apart)
        for (int lane = 0; lane < lanes; lane++)
            at[lane - apart] = pole * (at[lane] - at[lane - apart]);
}

void warp_prefilter(float *pixels, ptrdiff_t stride_floats, int width, int height, int channels)
{
    prefilter_axis(pixels, stride_floats, height, width * channels);
    for (int y = PREFILTER_MARGIN; y < height - PREFILTER_MARGIN; y++)
        prefilter_axis(pixels + y * stride_floats, channels, width, channels);
}
