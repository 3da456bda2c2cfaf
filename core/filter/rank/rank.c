/* Small windows over opaque pixels are ranked many at a time by a vector loop; all others by a
 * sliding histogram. Both work on a copy of the tile with its margins. */
#include <string.h>

#include "core/base/shapes.h"
#include "core/filter/pass.h"
#include "core/filter/rank/sliding_histogram.h"
#include "core/filter/transposed.h"

#define TILE_WIDTH 512
#define TILE_HEIGHT 64

typedef struct ranking {
    warp_rank_window window;
    int taps;
    int offsets[SELECT_MAX_TAPS]; /* in a patch, in samples, if there are so few taps */
    ptrdiff_t patch_stride;
} ranking;

static ptrdiff_t patch_stride(warp_shape shape, int size)
{
    return (min_int(shape.width, TILE_WIDTH) + size - 1) * shape.channels * (shape.depth / 8);
}

static int reach_of(warp_rank_shape shape, int radius, int dy)
{
    if (shape == WARP_RANK_DISC)
        return warp_disc_reach(radius, dy);
    return shape == WARP_RANK_CROSS && dy != 0 ? 0 : radius;
}

static ranking ranking_of(warp_shape shape, const warp_rank_params *params)
{
    int radius = params->size / 2;
    ranking how = {.window = {.radius = radius, .percentile = params->percentile},
                   .patch_stride = patch_stride(shape, params->size)};
    for (int j = 0; j < params->size; j++) {
        int reach = how.window.reach[j] = reach_of(params->shape, radius, j - radius);
        for (int i = radius - reach; i <= radius + reach; i++, how.taps++)
            if (how.taps < SELECT_MAX_TAPS)
                how.offsets[how.taps] =
                    j * (int)how.patch_stride / (shape.depth / 8) + i * shape.channels;
    }
    return how;
}

static void copy_patch(const warp_image *patch, const warp_image *src, int x, int y)
{
    size_t pixel_bytes = warp_image_pixel_bytes(src);
    warp_span span = warp_span_of(x, patch->width, src->width);
    for (int j = 0; j < patch->height; j++) {
        memcpy(warp_image_pixel(patch, span.before, j),
               warp_clamped_row(src, y + j) + span.x * pixel_bytes, span.inside * pixel_bytes);
        warp_span_extend(warp_image_row(patch, j), span, pixel_bytes);
    }
}

static bool is_opaque(const warp_image *patch)
{
    int channels = patch->channels, max = warp_image_max(patch);
    for (int y = 0; y < patch->height && warp_has_alpha(channels); y++)
        for (int at = channels - 1; at < patch->width * channels; at += channels)
            if (warp_sample_get(warp_image_row(patch, y), at, patch->depth) != max)
                return false;
    return true;
}

/* The scratch is one buffer: the bins, a row of results with its slack, then the patch. */
static warp_status rank_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const ranking *how = pass->params;
    const warp_image *src = pass->src;
    int radius = how->window.radius;
    uint8_t *results = (uint8_t *)scratch + warp_histogram_bytes(src->depth);
    warp_image patch = {results + how->patch_stride + LOOP_SLACK,
                        how->patch_stride,
                        tile.width + 2 * radius,
                        tile.height + 2 * radius,
                        src->channels,
                        src->depth};
    copy_patch(&patch, src, tile.x - radius, tile.y - radius);
    bool selects = how->taps <= SELECT_MAX_TAPS && is_opaque(&patch);
    for (int y = tile.y; y < tile.y + tile.height; y++, patch.data += patch.stride) {
        if (warp_exec_cancelled(pass->exec))
            return WARP_CANCELLED;
        if (selects)
            pass->loops->select[src->depth / 16](results, patch.data, how->offsets, how->taps,
                                                 (int)warp_rank_in(&how->window, how->taps),
                                                 tile.width * src->channels);
        else
            warp_histogram_row(results, tile.width, &patch, &how->window, scratch);
        memcpy(warp_image_pixel(pass->dst, tile.x, y), results,
               tile.width * (size_t)warp_image_pixel_bytes(src));
    }
    return WARP_OK;
}

static warp_tiling tiling_of(warp_shape shape, int size)
{
    size_t rows = min_int(shape.height, TILE_HEIGHT) + size;
    return (warp_tiling){TILE_WIDTH, TILE_HEIGHT, 1,
                         warp_histogram_bytes(shape.depth) + LOOP_SLACK +
                             rows * patch_stride(shape, size)};
}

warp_status warp_rank(const warp_image *dst, const warp_image *src, const warp_rank_params *params,
                      const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) ||
        !warp_is_odd_size(params->size, WARP_MAX_RANK_SIZE) ||
        !(params->percentile >= 0 && params->percentile <= 100))
        return WARP_INVALID;
    warp_shape shape = warp_image_shape(src);
    if (warp_is_narrow(shape, params->size)) {
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = warp_rank(&copy.dst, &copy.src, params, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    ranking how = ranking_of(shape, params);
    return warp_pass_run(
        &(warp_pass){dst, src, &how, exec, tiling_of(shape, params->size), .run = rank_tile});
}

size_t warp_rank_scratch_bytes(warp_shape shape, const warp_rank_params *params)
{
    size_t copies = warp_transposed_bytes(&shape, params->size);
    return copies + warp_tiling_bytes(tiling_of(shape, params->size));
}
