#include <warp/splat.h>

#include <stdlib.h>

#include "core/base/shapes.h"
#include "core/base/srgb.h"
#include "core/geometry/alignment.h"
#include "core/geometry/plane.h"

#define BATCH 1024
/* A pixel that received less than this, as rounding may send it, is a hole. */
#define LEAST_WEIGHT 1e-6
/* Added to alpha where it weighs colour, so that colour survives where all is transparent. */
#define ALPHA_FLOOR 1e-9

/* Each output pixel has sums of weight, of weight × alpha if the input has that, and of each
 * colour × both. */
typedef struct splatter {
    const warp_image *src;
    const warp_splat_params *params;
    double *sums;
    double *levels; /* what each sample stands for, from 0 to 1 */
    int colors, first_color, sum_count;
} splatter;

/* Whether every output pixel is sure to receive something. */
static bool leaves_no_holes(warp_shape input, const warp_stage *stage)
{
    const double(*m)[3] = stage->backward.m;
    warp_rect read = rect_mapped(&stage->backward, (warp_rect){0, 0, stage->width, stage->height});
    return warp_stage_is_aligned(stage) &&
           min_double(fabs(m[0][0] + m[0][1]), fabs(m[1][0] + m[1][1])) >= m[2][2] &&
           rect_contains(rect_grown((warp_rect){0, 0, input.width, input.height}, 1e-6), read);
}

warp_shape warp_splat_output(warp_shape input, const warp_splat_params *params)
{
    const warp_stage *stage = params->stage;
    warp_color background = stage->background;
    warp_shape output = {stage->width, stage->height, input.channels, input.depth};
    if (leaves_no_holes(input, stage))
        return output;
    bool grey = background.a == 0 || (background.r == background.g && background.g == background.b);
    output.channels = (grey ? warp_color_channels(input.channels) : 3) +
                      (warp_has_alpha(input.channels) || background.a < 255);
    return output;
}

static size_t sum_total(warp_shape input, const warp_stage *stage)
{
    return (size_t)stage->width * (size_t)stage->height * (size_t)(input.channels + 1);
}

size_t warp_splat_scratch_bytes(warp_shape input, const warp_splat_params *params)
{
    return (sum_total(input, params->stage) + ((size_t)1 << input.depth)) * sizeof(double);
}

static void deposit(const splatter *s, int x, int y, const double *amounts, double weight)
{
    const warp_stage *stage = s->params->stage;
    if (x < 0 || y < 0 || x >= stage->width || y >= stage->height)
        return;
    double *sums = s->sums + ((size_t)y * stage->width + x) * s->sum_count;
    for (int i = 0; i < s->sum_count; i++)
        sums[i] += weight * amounts[i];
}

static void push_pixel(const splatter *s, const uint8_t *pixel, double x, double y)
{
    if (!(x > -1 && y > -1 && x < s->params->stage->width + 1 && y < s->params->stage->height + 1))
        return;
    int depth = s->src->depth;
    double amounts[5] = {1, 1};
    if (warp_has_alpha(s->src->channels))
        amounts[1] =
            ALPHA_FLOOR + (double)warp_sample_get(pixel, s->colors, depth) / warp_image_max(s->src);
    double alpha = amounts[1];
    for (int c = 0; c < s->colors; c++)
        amounts[s->first_color + c] = alpha * s->levels[warp_sample_get(pixel, c, depth)];
    if (s->params->nearest) {
        deposit(s, (int)floor(x), (int)floor(y), amounts, 1);
        return;
    }
    int left = (int)floor(x - 0.5), top = (int)floor(y - 0.5);
    double across = x - 0.5 - left, down = y - 0.5 - top;
    deposit(s, left, top, amounts, (1 - across) * (1 - down));
    deposit(s, left + 1, top, amounts, across * (1 - down));
    deposit(s, left, top + 1, amounts, (1 - across) * down);
    deposit(s, left + 1, top + 1, amounts, across * down);
}

static warp_status push_run(const splatter *s, int x, int y, const warp_exec *exec)
{
    double xs[BATCH], ys[BATCH];
    int count = min_int(BATCH, s->src->width - x);
    for (int i = 0; i < count; i++) {
        xs[i] = x + i + 0.5;
        ys[i] = y + 0.5;
    }
    warp_status status = warp_stage_forward(s->params->stage, xs, ys, count, exec);
    for (int i = 0; i < count && status == WARP_OK; i++)
        push_pixel(s, warp_image_pixel(s->src, x + i, y), xs[i], ys[i]);
    return warp_exec_cancelled(exec) ? WARP_CANCELLED : status;
}

static void write_mean(const splatter *s, const warp_image *dst, uint8_t *pixel, const double *sums)
{
    int max = warp_image_max(dst), colors = warp_color_channels(dst->channels);
    double alpha_sum = sums[s->first_color - 1];
    for (int c = 0; c < colors; c++) {
        double value = sums[s->first_color + c % s->colors] / alpha_sum;
        value = s->params->linear ? srgb_from_linear(value) : value;
        warp_sample_set(pixel, c, dst->depth, round_level(value * max, max));
    }
    if (warp_has_alpha(dst->channels))
        warp_sample_set(pixel, colors, dst->depth, round_level(alpha_sum / sums[0] * max, max));
}

static warp_status write_row(const splatter *s, const warp_image *dst, int y, const warp_exec *exec)
{
    warp_image row = warp_image_view(dst, (warp_box){0, y, dst->width, 1});
    warp_image_fill(&row, s->params->stage->background);
    const double *sums = s->sums + (size_t)y * dst->width * s->sum_count;
    for (int x = 0; x < dst->width; x++, sums += s->sum_count)
        if (sums[0] > LEAST_WEIGHT)
            write_mean(s, dst, warp_image_pixel(&row, x, 0), sums);
    return warp_exec_cancelled(exec) ? WARP_CANCELLED : WARP_OK;
}

warp_status warp_splat(const warp_image *dst, const warp_image *src,
                       const warp_splat_params *params, const warp_exec *exec)
{
    warp_shape input = warp_image_shape(src);
    if (warp_shape_bytes(input) == SIZE_MAX || !has_shape(dst, warp_splat_output(input, params)))
        return WARP_INVALID;
    splatter s = {.src = src,
                  .params = params,
                  .sums = calloc(1, warp_splat_scratch_bytes(input, params)),
                  .colors = warp_color_channels(src->channels),
                  .first_color = 1 + warp_has_alpha(src->channels),
                  .sum_count = src->channels + 1};
    if (!s.sums)
        return WARP_NO_MEMORY;
    s.levels = s.sums + sum_total(input, params->stage);
    for (int level = 0, max = warp_image_max(src); level <= max; level++) {
        double value = (double)level / max;
        s.levels[level] = params->linear ? srgb_to_linear(value) : value;
    }
    warp_status status = WARP_OK;
    for (int y = 0; y < src->height && status == WARP_OK; y++)
        for (int x = 0; x < src->width && status == WARP_OK; x += BATCH)
            status = push_run(&s, x, y, exec);
    for (int y = 0; y < dst->height && status == WARP_OK; y++)
        status = write_row(&s, dst, y, exec);
    free(s.sums);
    return status;
}
