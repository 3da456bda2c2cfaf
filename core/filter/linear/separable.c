/* A Gaussian is two Gaussians of sigma/√2, one after the other. Between them the picture is so
 * smooth that every step-th row says it all, with a relative error of 2·exp(-(π·sigma/step)²/2).
 * So only those middle rows are made and blurred along their length, and the second Gaussian
 * spreads them over the output. As the step grows with sigma, the cost of a pixel stays the same.
 * With a step of one, the middle rows are the output. */
#include "core/filter/linear/separable.h"

#include <math.h>
#include <stdlib.h>

#include "core/filter/linear/row_gaussian.h"
#include "core/filter/transposed.h"

/* Source rows that are read side by side; more would defeat the prefetcher. */
#define ROWS_AT_ONCE 24
/* The most middle rows under one output row, which a step of 2 comes nearest to. */
#define RING 20
/* From this step on, a row too is blurred more quickly as two Gaussians. */
#define LONG_STEP 32

enum {
    WIDE,
    SPARE,
    OUTPUT,
    TAP_ROWS,
    FIRST_MIDDLE,
    BUFFERS = FIRST_MIDDLE + RING
};

typedef struct profile {
    double sigma; /* 0 for a triangle */
    int radius;
    float *weights;
} profile;

typedef struct plan {
    const warp_separable *blur;
    int step;
    profile down, along;
    warp_row_gaussian wide; /* takes the place of `along`, unless its step is 0 */
} plan;

static plan plan_of(const warp_separable *blur, warp_shape shape)
{
    double sigma = blur->sigma, reach = blur->coarse ? 3.4 : 4.9;
    profile whole = {sigma, sigma > 0 ? (int)ceil(reach * sigma) : blur->radius, NULL};
    profile half = {sigma * sqrt(0.5), (int)ceil(reach * sigma * sqrt(0.5)), NULL};
    int step = max_int(1, (int)(sigma / (blur->coarse ? 1.3 : 1.7)));
    plan how = {.blur = blur, .step = 1, .down = whole, .along = whole};
    /* The margins alone take several middle rows, which a very low picture does not repay. */
    if (step > 1 && shape.height > 2 * half.radius / step) {
        how.step = step;
        how.down = half;
    }
    if (step >= LONG_STEP)
        how.wide = (warp_row_gaussian){half.sigma, half.radius, step, .channels = shape.channels};
    return how;
}

/* The pixels that blurring a row needs on each side of it. */
static int reach_along(const plan *how)
{
    return how->wide.step ? row_gaussian_reach(&how->wide) : how->along.radius;
}

static int taps_of(const profile *shape)
{
    return 2 * shape->radius + 1;
}

static double height_at(const profile *shape, int distance)
{
    if (shape->sigma == 0)
        return shape->radius + 1 - abs(distance);
    double deviations = distance / shape->sigma;
    return deviations * deviations < 100 ? exp(-0.5 * deviations * deviations) : 0;
}

/* The profile at `first`, `first + step` and so on, scaled to sum to one. */
static void sample_profile(float *weights, const profile *shape, int first, int step, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += weights[i] = (float)height_at(shape, first + i * step);
    for (int i = 0; i < count; i++)
        weights[i] = (float)(weights[i] / sum);
}

/* Rows beyond an edge are the same row, which is read once with all their weight. */
static void mix_down(const warp_pass *pass, float *dst, float *spare, warp_span span, int y)
{
    const warp_image *src = pass->src;
    const profile *down = &((const plan *)pass->params)->down;
    int top = y - down->radius, taps = taps_of(down), last_row = src->height - 1;
    for (int tap = 0; tap < taps;) {
        float *sum = tap == 0 ? dst : spare;
        const uint8_t *rows[ROWS_AT_ONCE];
        float weights[ROWS_AT_ONCE];
        int count = 0;
        for (; count < ROWS_AT_ONCE && tap < taps; count++) {
            int row = clamp_int(top + tap, 0, last_row);
            double weight = 0;
            while (tap < taps && clamp_int(top + tap, 0, last_row) == row)
                weight += down->weights[tap++];
            rows[count] = warp_image_pixel(src, span.x, row);
            weights[count] = (float)weight;
        }
        pass->kernels.mix_rows_stored[src->depth / 16][src->channels](sum, rows, weights, count,
                                                                      span.inside);
        if (sum == spare)
            pass->kernels.add_row_f32(dst, spare, 1, span.inside * src->channels);
    }
}

static void make_middle(const warp_pass *pass, float *dst, warp_box tile, int y, void *scratch)
{
    const plan *how = pass->params;
    int channels = pass->src->channels, reach = reach_along(how);
    float *wide = warp_pass_buffer(pass, scratch, WIDE);
    float *const spare[] = {warp_pass_buffer(pass, scratch, SPARE),
                            warp_pass_buffer(pass, scratch, TAP_ROWS)};
    warp_span span = warp_span_of(tile.x - reach, tile.width + 2 * reach, pass->src->width);
    mix_down(pass, wide + span.before * channels, spare[0], span, y);
    warp_span_extend(wide, span, channels * sizeof *wide);
    if (how->wide.step)
        warp_row_gaussian_run(dst, wide, tile.width, &how->wide, pass->loops, spare);
    else
        pass->loops->weigh(dst, warp_pass_buffer(pass, scratch, TAP_ROWS), how->along.weights,
                           taps_of(&how->along), tile.width * channels);
}

/* Middle row k of a tile lies at k · step - radius from its top. `made` counts them. */
static void spread_middles(const warp_pass *pass, float *dst, warp_box tile, int row, int *made,
                           void *scratch)
{
    const plan *how = pass->params;
    int step = how->step, radius = how->down.radius;
    int first = divide_up(row, step), count = (row + 2 * radius) / step - first + 1;
    const float *middles[RING];
    for (int k = first; k < first + count; k++) {
        float *middle = warp_pass_buffer(pass, scratch, FIRST_MIDDLE + k % RING);
        if (k == *made)
            make_middle(pass, middle, tile, tile.y + (*made)++ * step - radius, scratch);
        middles[k - first] = middle;
    }
    float weights[RING];
    sample_profile(weights, &how->down, first * step - radius - row, step, count);
    pass->loops->weigh(dst, middles, weights, count, tile.width * pass->src->channels);
}

static warp_status blur_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const plan *how = pass->params;
    const float **tap_rows = warp_pass_buffer(pass, scratch, TAP_ROWS);
    const float *wide = warp_pass_buffer(pass, scratch, WIDE);
    for (int tap = 0; tap < taps_of(&how->along) && !how->wide.step; tap++)
        tap_rows[tap] = wide + tap * pass->src->channels;
    float *output = warp_pass_buffer(pass, scratch, OUTPUT);
    for (int y = tile.y, made = 0; y < tile.y + tile.height; y++) {
        if (warp_exec_cancelled(pass->exec))
            return WARP_CANCELLED;
        if (how->step == 1)
            make_middle(pass, output, tile, y, scratch);
        else
            spread_middles(pass, output, tile, y - tile.y, &made, scratch);
        if (how->blur->finish) {
            float *original = warp_pass_buffer(pass, scratch, SPARE);
            warp_pass_load(pass, original, tile.x, y, tile.width);
            how->blur->finish(pass, output, original, tile.width, how->blur->opaque);
        }
        warp_pass_store(pass, tile.x, y, output, tile.width);
    }
    return WARP_OK;
}

static warp_tiling tiling_of(warp_shape shape, const plan *how)
{
    /* One buffer holds a pointer for each tap. */
    size_t pixel_bytes = max_int(shape.channels * (int)sizeof(float), sizeof(float *));
    return warp_tiling_for(shape, 2 * reach_along(how), how->step > 1 ? BUFFERS : FIRST_MIDDLE,
                           pixel_bytes);
}

static size_t weights_bytes(const plan *how)
{
    return (taps_of(&how->down) + taps_of(&how->along)) * sizeof(float) +
           (how->wide.step ? warp_row_gaussian_bytes(&how->wide) : 0);
}

warp_status warp_separable_blur(const warp_image *dst, const warp_image *src,
                                const warp_separable *blur, const warp_exec *exec)
{
    plan how = plan_of(blur, warp_image_shape(src));
    if (warp_is_narrow(warp_image_shape(src), 2 * how.along.radius)) {
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = warp_separable_blur(&copy.dst, &copy.src, blur, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    float *weights = calloc(1, weights_bytes(&how));
    if (!weights)
        return WARP_NO_MEMORY;
    how.down.weights = weights;
    how.along.weights = weights + taps_of(&how.down);
    sample_profile(how.down.weights, &how.down, -how.down.radius, 1, taps_of(&how.down));
    sample_profile(how.along.weights, &how.along, -how.along.radius, 1, taps_of(&how.along));
    if (how.wide.step)
        warp_row_gaussian_init(&how.wide, how.along.weights + taps_of(&how.along));
    warp_status status = warp_pass_run(&(warp_pass){
        dst, src, &how, exec, tiling_of(warp_image_shape(src), &how), .run = blur_tile});
    free(weights);
    return status;
}

size_t warp_separable_scratch_bytes(warp_shape shape, const warp_separable *blur)
{
    size_t copies = warp_transposed_bytes(&shape, 2 * plan_of(blur, shape).along.radius);
    plan how = plan_of(blur, shape);
    return copies + weights_bytes(&how) + warp_tiling_bytes(tiling_of(shape, &how));
}
