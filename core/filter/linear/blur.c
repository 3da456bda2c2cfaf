#include <math.h>
#include <stdlib.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/linear/separable.h"
#include "core/filter/sliding_window.h"
#include "core/filter/transposed.h"

static warp_status box_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    int size = *(const int *)pass->params;
    warp_windows windows = {pass, tile.x - size / 2, tile.y - size / 2, .side = size,
                            .count = tile.width};
    float *means = warp_pass_buffer(pass, scratch, WINDOW_BUFFERS);
    warp_status status = warp_windows_start(&windows, scratch, 0);
    for (int y = tile.y; status == WARP_OK && y < tile.y + tile.height; y++) {
        warp_windows_means(&windows, means);
        warp_pass_store(pass, tile.x, y, means, tile.width);
        warp_windows_descend(&windows);
        if (warp_exec_cancelled(pass->exec))
            status = WARP_CANCELLED;
    }
    return status;
}

static warp_tiling box_tiling(warp_shape shape, int size)
{
    return warp_tiling_for(shape, size - 1, WINDOW_BUFFERS + 1, shape.channels * sizeof(double));
}

static warp_status blur_box(const warp_image *dst, const warp_image *src, int size,
                            const warp_exec *exec)
{
    warp_shape shape = warp_image_shape(src);
    if (warp_is_narrow(shape, size)) {
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = blur_box(&copy.dst, &copy.src, size, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    return warp_pass_run(
        &(warp_pass){dst, src, &size, exec, box_tiling(shape, size), .run = box_tile});
}

static double round_weight(warp_blur_kernel kernel, int radius, int dx, int dy)
{
    if (kernel == WARP_BLUR_DISC)
        return abs(dx) <= warp_disc_reach(radius, dy);
    double distance = sqrt(dx * dx + dy * dy);
    if (distance > radius)
        return 0;
    /* The classic 5×5 cone has 2, not 3, beside its peak. */
    return radius == 2 && distance == 1 ? 2 : floor(2 * (radius - distance) + 1);
}

static warp_status blur_round(const warp_image *dst, const warp_image *src,
                              const warp_blur_params *params, const warp_exec *exec)
{
    int size = params->size, radius = size / 2;
    double *weights = malloc(size * size * sizeof *weights), sum = 0;
    if (!weights)
        return WARP_NO_MEMORY;
    for (int i = 0; i < size * size; i++)
        sum += weights[i] =
            round_weight(params->kernel, radius, i % size - radius, i / size - radius);
    for (int i = 0; i < size * size; i++)
        weights[i] /= sum;
    warp_status status =
        warp_convolve(dst, src, &(warp_convolve_params){weights, size, size, 0}, exec);
    free(weights);
    return status;
}

static bool is_round(const warp_blur_params *params)
{
    return params->kernel == WARP_BLUR_DISC || params->kernel == WARP_BLUR_CONE;
}

static warp_separable separable_of(warp_shape shape, const warp_blur_params *params)
{
    if (params->kernel == WARP_BLUR_PYRAMID)
        return (warp_separable){.radius = params->size / 2};
    /* Dividing by a small alpha would magnify the errors. */
    return (warp_separable){.sigma = params->sigma,
                            .coarse = shape.depth == 8 && !warp_has_alpha(shape.channels)};
}

static bool is_valid(const warp_blur_params *params)
{
    if (params->kernel == WARP_BLUR_GAUSSIAN)
        return params->sigma > 0 && params->sigma <= WARP_MAX_SIGMA;
    return warp_is_odd_size(params->size,
                            is_round(params) ? WARP_MAX_KERNEL_SIZE : WARP_MAX_BLUR_SIZE);
}

warp_status warp_blur(const warp_image *dst, const warp_image *src, const warp_blur_params *params,
                      const warp_exec *exec)
{
    warp_shape shape = warp_image_shape(src);
    if (!is_result_for(dst, src, src->channels) || !is_valid(params))
        return WARP_INVALID;
    if (is_round(params))
        return blur_round(dst, src, params, exec);
    if (params->kernel == WARP_BLUR_BOX)
        return blur_box(dst, src, params->size, exec);
    warp_separable blur = separable_of(shape, params);
    return warp_separable_blur(dst, src, &blur, exec);
}

size_t warp_blur_scratch_bytes(warp_shape shape, const warp_blur_params *params)
{
    int size = params->size;
    if (is_round(params))
        return size * size * sizeof(double) + warp_convolve_scratch_bytes(shape, size, size);
    if (params->kernel == WARP_BLUR_BOX) {
        size_t copies = warp_transposed_bytes(&shape, size);
        return copies + warp_tiling_bytes(box_tiling(shape, size));
    }
    warp_separable blur = separable_of(shape, params);
    return warp_separable_scratch_bytes(shape, &blur);
}
