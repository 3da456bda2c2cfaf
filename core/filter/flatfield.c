/* The background is a 16-bit picture with one pixel for each cell of the source: the flat itself,
 * or a reduced copy whose dark marks a closing has filled in. */
#include <math.h>
#include <warp/exposure.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/pass.h"

/* The closing's window is at most this many cells wide. */
#define MOST_CELLS 15
#define SMOOTHING ((warp_blur_params){.sigma = 1})

typedef struct field {
    warp_image cells;
    int cell; /* pixels on a side */
    /* Cells around the picture that repeat its edge, or the closing would lift a dark rim. */
    int margin;
    double levels[3]; /* what each channel of the background becomes */
} field;

/* All but the pixels and the levels. */
static field layout_of(warp_shape shape, const warp_flatfield_params *params)
{
    double size = clamp_double(params->size, 3, WARP_MAX_SIDE);
    int cell = params->flat ? 1 : (int)ceil(size / MOST_CELLS);
    int margin = params->flat ? 0 : (int)(size / cell + 1) / 2;
    return (field){.cells = {.width = divide_up(shape.width, cell) + 2 * margin,
                             .height = divide_up(shape.height, cell) + 2 * margin,
                             .channels = shape.channels,
                             .depth = 16},
                   .cell = cell,
                   .margin = margin};
}

/* The mean colour of a box, weighted by alpha, and then its mean alpha; from 0 to 1. */
static warp_status mean_of(double mean[4], const warp_image *image, warp_box box,
                           const warp_exec *exec)
{
    int colors = warp_color_channels(image->channels);
    double sums[3] = {0}, weight = 0;
    for (int y = box.y; y < box.y + box.height; y++) {
        if (y % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = box.x; x < box.x + box.width; x++) {
            const uint8_t *pixel = warp_image_pixel(image, x, y);
            double opacity = warp_opacity_at(image, pixel);
            for (int c = 0; c < colors; c++)
                sums[c] += opacity * warp_sample_get(pixel, c, image->depth);
            weight += opacity;
        }
    }
    for (int c = 0; c < colors; c++)
        mean[c] = weight > 0 ? sums[c] / weight / warp_image_max(image) : 0;
    mean[colors] = weight / box.width / box.height;
    return WARP_OK;
}

static warp_status reduce_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    (void)scratch;
    const field *light = pass->params;
    const warp_image *src = pass->src, *cells = pass->dst;
    int cell = light->cell, margin = light->margin;
    for (int j = tile.y; j < tile.y + tile.height; j++) {
        for (int i = tile.x; i < tile.x + tile.width; i++) {
            int x = clamp_int(i - margin, 0, (src->width - 1) / cell) * cell;
            int y = clamp_int(j - margin, 0, (src->height - 1) / cell) * cell;
            warp_box box = {x, y, min_int(cell, src->width - x), min_int(cell, src->height - y)};
            double mean[4] = {0};
            if (mean_of(mean, src, box, pass->exec) != WARP_OK)
                return WARP_CANCELLED;
            for (int c = 0; c < cells->channels; c++)
                warp_sample_set(warp_image_pixel(cells, i, j), c, 16,
                                round_level(mean[c] * 65535, 65535));
        }
    }
    return WARP_OK;
}

static warp_rank_params extreme(const field *light, double percentile)
{
    return (warp_rank_params){WARP_RANK_SQUARE, min_int(2 * light->margin + 1, MOST_CELLS),
                              percentile};
}

static warp_tiling plain_tiling(warp_shape shape)
{
    return warp_tiling_for(shape, 0, 0, 0);
}

static warp_status estimate(const field *light, const warp_image *src, const warp_exec *exec)
{
    const warp_image *cells = &light->cells;
    warp_shape shape = warp_image_shape(cells);
    warp_rank_params brightest = extreme(light, 100), darkest = extreme(light, 0);
    warp_image other;
    warp_status status = warp_image_alloc(&other, shape);
    if (status == WARP_OK)
        status = warp_pass_run(
            &(warp_pass){&other, src, light, exec, plain_tiling(shape), .run = reduce_tile});
    if (status == WARP_OK)
        status = warp_rank(cells, &other, &brightest, exec);
    if (status == WARP_OK)
        status = warp_rank(&other, cells, &darkest, exec);
    if (status == WARP_OK)
        status = warp_blur(cells, &other, &SMOOTHING, exec);
    warp_image_free(&other);
    return status;
}

/* The two cells that a pixel lies between, along one axis, and the second one's share. */
typedef struct between {
    int first, second;
    double share;
} between;

static between locate(const field *light, int pixel, int cells)
{
    double at = (pixel + 0.5) / light->cell - 0.5 + light->margin;
    return (between){(int)at, min_int((int)at + 1, cells - 1), at - (int)at};
}

static double along_row(const field *light, int row, between x, int channel)
{
    const uint16_t *samples = (const uint16_t *)warp_image_row(&light->cells, row) + channel;
    double first = samples[x.first * light->cells.channels];
    return first + x.share * (samples[x.second * light->cells.channels] - first);
}

static warp_status divide_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    (void)scratch;
    const field *light = pass->params;
    const warp_image *src = pass->src;
    int colors = warp_color_channels(src->channels), depth = src->depth, max = warp_image_max(src);
    for (int j = tile.y; j < tile.y + tile.height; j++) {
        between y = locate(light, j, light->cells.height);
        for (int i = tile.x; i < tile.x + tile.width; i++) {
            between x = locate(light, i, light->cells.width);
            const uint8_t *in = warp_image_pixel(src, i, j);
            uint8_t *out = warp_image_pixel(pass->dst, i, j);
            for (int c = 0; c < colors; c++) {
                double above = along_row(light, y.first, x, c);
                double background = above + y.share * (along_row(light, y.second, x, c) - above);
                /* Where no light fell, there is nothing to tell the gain from. */
                double gain = background >= 1 ? light->levels[c] / background : 1;
                warp_sample_set(out, c, depth,
                                round_level(warp_sample_get(in, c, depth) * gain, max));
            }
            if (colors < src->channels)
                warp_sample_set(out, colors, depth, warp_sample_get(in, colors, depth));
        }
    }
    return WARP_OK;
}

static warp_status choose_levels(field *light, double level, const warp_exec *exec)
{
    int margin = light->margin;
    warp_box inside = {margin, margin, light->cells.width - 2 * margin,
                       light->cells.height - 2 * margin};
    double mean[4] = {level / 255, level / 255, level / 255};
    warp_status status = level > 0 ? WARP_OK : mean_of(mean, &light->cells, inside, exec);
    for (int c = 0; c < 3; c++)
        light->levels[c] = mean[c] * 65535;
    return status;
}

warp_status warp_flatfield(const warp_image *dst, const warp_image *src,
                           const warp_flatfield_params *params, const warp_exec *exec)
{
    const warp_image *flat = params->flat;
    if (!is_result_for(dst, src, src->channels) ||
        (flat && (flat->width != src->width || flat->height != src->height)))
        return WARP_INVALID;
    warp_shape shape = warp_image_shape(src);
    field light = layout_of(shape, params);
    warp_status status = warp_image_alloc(&light.cells, warp_image_shape(&light.cells));
    if (status == WARP_OK && flat)
        warp_image_copy(&light.cells, flat);
    else if (status == WARP_OK)
        status = estimate(&light, src, exec);
    if (status == WARP_OK)
        status = choose_levels(&light, params->level, exec);
    if (status == WARP_OK)
        status = warp_pass_run(
            &(warp_pass){dst, src, &light, exec, plain_tiling(shape), .run = divide_tile});
    warp_image_free(&light.cells);
    return status;
}

size_t warp_flatfield_scratch_bytes(warp_shape shape, const warp_flatfield_params *params)
{
    field light = layout_of(shape, params);
    warp_shape cells = warp_image_shape(&light.cells);
    size_t bytes = sizeof(uint16_t) * cells.width * cells.height * cells.channels;
    if (params->flat)
        return bytes + warp_tiling_bytes(plain_tiling(shape));
    warp_rank_params closing = extreme(&light, 0);
    return 2 * bytes + warp_rank_scratch_bytes(cells, &closing) +
           warp_blur_scratch_bytes(cells, &SMOOTHING);
}
