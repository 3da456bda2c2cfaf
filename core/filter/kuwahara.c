#include <string.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/sliding_window.h"
#include "core/filter/transposed.h"

/* The upper quadrants' windows come first, then the lower ones'. */
enum {
    MEANS = 2 * WINDOW_BUFFERS,
    SPREADS,
    OUTPUT,
    BUFFERS
};

/* A pixel's left quadrant is window i of its half, and its right one is window i + radius. */
static void choose_row(const warp_pass *pass, const warp_windows halves[2], int count,
                       void *scratch)
{
    int channels = pass->src->channels, radius = halves[0].side - 1, lower = halves[0].count;
    float *means = warp_pass_buffer(pass, scratch, MEANS);
    double *spreads = warp_pass_buffer(pass, scratch, SPREADS);
    float *output = warp_pass_buffer(pass, scratch, OUTPUT);
    warp_windows_spreads(&halves[0], means, spreads);
    warp_windows_spreads(&halves[1], means + lower * channels, spreads + lower);
    for (int i = 0; i < count; i++) {
        const double *above = spreads + i, *below = above + lower;
        int upper_best = (above[radius] < above[0]) * radius;
        int lower_best = lower + (below[radius] < below[0]) * radius;
        bool takes_lower =
            min_double(below[0], below[radius]) < min_double(above[0], above[radius]);
        int best = i + upper_best + takes_lower * (lower_best - upper_best);
        /* Samples beyond the pixel are overwritten by the next, or fall in the slack. */
        memcpy(output + i * channels, means + best * channels, 4 * sizeof *output);
    }
}

static warp_status smooth_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    int radius = *(const int *)pass->params / 2;
    warp_windows halves[2];
    for (int half = 0; half < 2; half++) {
        halves[half] = (warp_windows){pass,
                                      tile.x - radius,
                                      tile.y - radius + half * radius,
                                      .side = radius + 1,
                                      .count = tile.width + radius,
                                      .with_squares = true};
        warp_status status = warp_windows_start(&halves[half], scratch, half * WINDOW_BUFFERS);
        if (status != WARP_OK)
            return status;
    }
    for (int y = tile.y; y < tile.y + tile.height; y++) {
        if (warp_exec_cancelled(pass->exec))
            return WARP_CANCELLED;
        choose_row(pass, halves, tile.width, scratch);
        warp_pass_store(pass, tile.x, y, warp_pass_buffer(pass, scratch, OUTPUT), tile.width);
        warp_windows_descend(&halves[0]);
        warp_windows_descend(&halves[1]);
    }
    return WARP_OK;
}

/* One buffer has room for the spreads of both halves. */
static warp_tiling tiling_of(warp_shape shape, int size)
{
    return warp_tiling_for(shape, size - 1, BUFFERS, max_int(shape.channels, 2) * sizeof(double));
}

warp_status warp_kuwahara(const warp_image *dst, const warp_image *src, int size,
                          const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) || !warp_is_odd_size(size, WARP_MAX_KUWAHARA_SIZE))
        return WARP_INVALID;
    if (warp_is_narrow(warp_image_shape(src), size)) {
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = warp_kuwahara(&copy.dst, &copy.src, size, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    return warp_pass_run(&(warp_pass){dst, src, &size, exec, tiling_of(warp_image_shape(src), size),
                                      .run = smooth_tile});
}

size_t warp_kuwahara_scratch_bytes(warp_shape shape, int size)
{
    size_t copies = warp_transposed_bytes(&shape, size);
    return copies + warp_tiling_bytes(tiling_of(shape, size));
}
