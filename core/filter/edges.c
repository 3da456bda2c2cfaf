#include <math.h>
#include <stdlib.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/pass.h"

/* Canny looks at its neighbours' gradients, which look at their neighbours. */
#define MARGIN 2
#define TILE 64
#define PATCH (TILE + 2 * MARGIN)

/* Until the lines are traced, these stand in the output for their pixels. */
enum {
    NO_LINE,
    WEAK,
    STRONG,
    TRACED
};

typedef struct patch {
    float luma[PATCH * PATCH], opacity[PATCH * PATCH];
    float dx[PATCH * PATCH], dy[PATCH * PATCH], strength[PATCH * PATCH];
} patch;

static const warp_tiling tiling = {TILE, TILE, 1, sizeof(patch)};

static void load_patch(patch *area, const warp_image *src, warp_box tile)
{
    for (int j = 0; j < tile.height + 2 * MARGIN; j++) {
        for (int i = 0; i < tile.width + 2 * MARGIN; i++) {
            const uint8_t *pixel =
                warp_image_pixel(src, clamp_int(tile.x + i - MARGIN, 0, src->width - 1),
                                 clamp_int(tile.y + j - MARGIN, 0, src->height - 1));
            area->luma[j * PATCH + i] = (float)warp_luma_at(src, pixel);
            area->opacity[j * PATCH + i] = (float)warp_opacity_at(src, pixel);
        }
    }
}

/* Each neighbour's difference from the centre counts by its share of the opacity around. */
static void differentiate(patch *area, int at, bool laplacian)
{
    float d[9], cover = 0;
    for (int k = 0; k < 9; k++) {
        int other = at + (k / 3 - 1) * PATCH + k % 3 - 1;
        d[k] = (area->luma[other] - area->luma[at]) * area->opacity[other];
        cover += area->opacity[other];
    }
    float gain = area->opacity[at] > 0 ? 9 / cover : 0;
    float dx = area->dx[at] = (d[2] + 2 * d[5] + d[8] - d[0] - 2 * d[3] - d[6]) / 4;
    float dy = area->dy[at] = (d[6] + 2 * d[7] + d[8] - d[0] - 2 * d[1] - d[2]) / 4;
    area->strength[at] =
        gain * (laplacian ? fabsf(d[1] + d[3] + d[5] + d[7]) : sqrtf(dx * dx + dy * dy));
}

/* A line runs where the gradient peaks along its own direction, taken to the nearest 45°. */
static int classify(const patch *area, int at, const warp_edges_params *params, int max)
{
    const float tan_22_5 = 0.41421356F;
    float dx = area->dx[at], dy = area->dy[at], strength = area->strength[at];
    int across = fabsf(dy) < tan_22_5 * fabsf(dx)   ? 1
                 : fabsf(dx) < tan_22_5 * fabsf(dy) ? PATCH
                 : (dx < 0) == (dy < 0)             ? PATCH + 1
                                                    : PATCH - 1;
    if (strength <= params->low * max / 255 || strength <= area->strength[at - across] ||
        strength < area->strength[at + across])
        return NO_LINE;
    return strength > params->high * max / 255 ? STRONG : WEAK;
}

static warp_status measure_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const warp_edges_params *params = pass->params;
    const warp_image *dst = pass->dst;
    int max = warp_image_max(pass->src);
    patch *area = scratch;
    load_patch(area, pass->src, tile);
    for (int j = 1; j <= tile.height + MARGIN; j++)
        for (int i = 1; i <= tile.width + MARGIN; i++)
            differentiate(area, j * PATCH + i, params->method == WARP_EDGES_LAPLACIAN);
    for (int j = 0; j < tile.height; j++) {
        uint8_t *row = warp_image_pixel(dst, tile.x, tile.y + j);
        for (int i = 0, at = (j + MARGIN) * PATCH + MARGIN; i < tile.width; i++, at++)
            warp_sample_set(row, i * dst->channels, dst->depth,
                            params->method == WARP_EDGES_CANNY
                                ? classify(area, at, params, max)
                                : round_level(area->strength[at], max));
    }
    return WARP_OK;
}

static warp_status measure(const warp_image *dst, const warp_image *src,
                           const warp_edges_params *params, const warp_exec *exec)
{
    return warp_pass_run(&(warp_pass){dst, src, params, exec, tiling, .run = measure_tile});
}

static warp_shape smooth_shape(warp_shape shape)
{
    return (warp_shape){shape.width, shape.height, warp_has_alpha(shape.channels) ? 2 : 1, 16};
}

static warp_status measure_smoothed(const warp_image *dst, const warp_image *src,
                                    const warp_edges_params *params, const warp_exec *exec)
{
    warp_image grey, smooth = {0};
    warp_shape shape = smooth_shape(warp_image_shape(src));
    warp_status status = warp_image_alloc(&grey, shape);
    if (status == WARP_OK)
        status = warp_image_alloc(&smooth, shape);
    if (status == WARP_OK) {
        warp_image_copy(&grey, src);
        status = warp_blur(&smooth, &grey, &(warp_blur_params){.sigma = params->sigma}, exec);
    }
    if (status == WARP_OK)
        status = measure(dst, &smooth, params, exec);
    warp_image_free(&grey);
    warp_image_free(&smooth);
    return status;
}

static int mark_at(const warp_image *marks, int x, int y)
{
    bool inside = x >= 0 && y >= 0 && x < marks->width && y < marks->height;
    return inside ? warp_sample_get(warp_image_pixel(marks, x, y), 0, marks->depth) : NO_LINE;
}

/* Depth first, without a stack: a traced pixel's mark is TRACED plus the neighbour (0 to 8, in
 * reading order) that it was reached as, which is the way back. 4, the centre, is the start. */
static warp_status trace_from(const warp_image *marks, int x, int y, const warp_exec *exec)
{
    warp_sample_set(warp_image_pixel(marks, x, y), 0, marks->depth, TRACED + 4);
    for (unsigned steps = 1;; steps++) {
        if (steps % 65536 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        int k = 0;
        while (k < 9 && mark_at(marks, x + k % 3 - 1, y + k / 3 - 1) != WEAK)
            k++;
        bool onward = k < 9;
        if (!onward)
            k = 8 - (mark_at(marks, x, y) - TRACED);
        if (k == 4)
            return WARP_OK;
        x += k % 3 - 1;
        y += k / 3 - 1;
        if (onward)
            warp_sample_set(warp_image_pixel(marks, x, y), 0, marks->depth, TRACED + k);
    }
}

static warp_status trace_lines(const warp_image *marks, const warp_exec *exec)
{
    for (int y = 0; y < marks->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = 0; x < marks->width; x++)
            if (mark_at(marks, x, y) == STRONG && trace_from(marks, x, y, exec) != WARP_OK)
                return WARP_CANCELLED;
    }
    return WARP_OK;
}

/* Turns marks into levels, and copies alpha. */
static warp_status finish_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    (void)scratch;
    const warp_image *dst = pass->dst, *src = pass->src;
    bool marked = ((const warp_edges_params *)pass->params)->method == WARP_EDGES_CANNY;
    for (int y = tile.y; y < tile.y + tile.height; y++) {
        for (int x = tile.x; x < tile.x + tile.width; x++) {
            uint8_t *pixel = warp_image_pixel(dst, x, y);
            if (marked)
                warp_sample_set(pixel, 0, dst->depth,
                                mark_at(dst, x, y) >= TRACED ? warp_image_max(dst) : 0);
            if (dst->channels == 2)
                warp_sample_set(
                    pixel, 1, dst->depth,
                    warp_sample_get(warp_image_pixel(src, x, y), src->channels - 1, src->depth));
        }
    }
    return WARP_OK;
}

static bool smooths(const warp_edges_params *params)
{
    return params->method == WARP_EDGES_CANNY && params->sigma != 0;
}

warp_status warp_edges(const warp_image *dst, const warp_image *src,
                       const warp_edges_params *params, const warp_exec *exec)
{
    if (!is_result_for(dst, src, 1 + warp_has_alpha(src->channels)))
        return WARP_INVALID;
    warp_status status = (smooths(params) ? measure_smoothed : measure)(dst, src, params, exec);
    if (status == WARP_OK && params->method == WARP_EDGES_CANNY)
        status = trace_lines(dst, exec);
    if (status != WARP_OK)
        return status;
    return warp_pass_run(&(warp_pass){dst, src, params, exec, tiling, .run = finish_tile});
}

size_t warp_edges_scratch_bytes(warp_shape shape, const warp_edges_params *params)
{
    size_t bytes = warp_tiling_bytes(tiling);
    if (!smooths(params))
        return bytes;
    shape = smooth_shape(shape);
    return bytes + 2 * warp_shape_bytes(shape) +
           warp_blur_scratch_bytes(shape, &(warp_blur_params){.sigma = params->sigma});
}
