#include <math.h>
#include <stdlib.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/pass.h"
#include "core/filter/transposed.h"

/* After these comes a ring of as many source rows as the kernel has. */
enum {
    OUTPUT,
    COVER,
    FIRST_ROW
};

typedef struct place {
    uint8_t x, y;
} place;

/* Only the taps that are not zero. */
typedef struct kernel {
    const warp_convolve_params *params;
    int count;
    float *weights, *shares; /* a share is a weight's part of the sum of all their magnitudes */
    place *places;
    float sum;
    bool smooths;
} kernel;

#define TAP_BYTES (2 * sizeof(float) + sizeof(place))

static void gather_taps(kernel *taps)
{
    const warp_convolve_params *params = taps->params;
    double sum = 0, magnitude = 0;
    for (int i = 0; i < params->width * params->height; i++) {
        double weight = params->weights[i];
        if (weight == 0)
            continue;
        taps->places[taps->count] = (place){i % params->width, i / params->width};
        taps->weights[taps->count++] = (float)weight;
        sum += weight;
        magnitude += fabs(weight);
    }
    for (int i = 0; i < taps->count; i++)
        taps->shares[i] = (float)(fabsf(taps->weights[i]) / magnitude);
    taps->sum = (float)sum;
    taps->smooths = sum > 0 && sum == magnitude;
}

/* Σ w·a·(c - centre) / cover + centre · Σ w, where `cover` is the mean alpha under the kernel. For
 * even alpha that is the plain sum, and for a smoothing kernel the mean weighted by alpha. */
static void weigh_by_alpha(float *pixel, float cover, const float *centre, const kernel *taps,
                           int colors)
{
    float alpha = taps->smooths ? cover : centre[colors];
    float offset = (float)taps->params->offset / 255;
    for (int c = 0; c < colors; c++) {
        float own = centre[colors] > 0 ? centre[c] / centre[colors] : 0;
        float others = cover > 0 ? (pixel[c] - own * pixel[colors]) / cover : 0;
        pixel[c] = (others + own * taps->sum + offset) * alpha;
    }
    pixel[colors] = alpha;
}

static void convolve_row(const warp_pass *pass, const float *const *rows, warp_box line,
                         void *scratch)
{
    const kernel *taps = pass->params;
    const warp_convolve_params *params = taps->params;
    int channels = pass->src->channels, samples = line.width * channels;
    float max = (float)warp_image_max(pass->src);
    const float **tap_rows = warp_pass_buffer(pass, scratch, FIRST_ROW + params->height);
    for (int i = 0; i < taps->count; i++)
        tap_rows[i] = rows[taps->places[i].y] + taps->places[i].x * channels;
    float *output = warp_pass_buffer(pass, scratch, OUTPUT);
    pass->loops->weigh(output, tap_rows, taps->weights, taps->count, samples);
    if (warp_has_alpha(channels)) {
        float *cover = warp_pass_buffer(pass, scratch, COVER);
        const float *centre = rows[params->height / 2] + params->width / 2 * channels;
        pass->loops->weigh(cover, tap_rows, taps->shares, taps->count, samples);
        for (int at = 0; at < samples; at += channels)
            weigh_by_alpha(output + at, cover[at + channels - 1], centre + at, taps, channels - 1);
    } else if (params->offset != 0) {
        float offset = (float)params->offset * max / 255;
        for (int i = 0; i < samples; i++)
            output[i] += offset;
    }
    warp_pass_store(pass, line.x, line.y, output, line.width);
}

static warp_status convolve_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const warp_convolve_params *params = ((const kernel *)pass->params)->params;
    int width = params->width, height = params->height;
    for (int row = 0, loaded = 0; row < tile.height; row++) {
        if (warp_exec_cancelled(pass->exec))
            return WARP_CANCELLED;
        const float *rows[WARP_MAX_KERNEL_SIZE];
        for (int j = 0; j < height; j++) {
            float *buffer = warp_pass_buffer(pass, scratch, FIRST_ROW + (row + j) % height);
            if (row + j == loaded)
                warp_pass_load(pass, buffer, tile.x - width / 2, tile.y + loaded++ - height / 2,
                               tile.width + width - 1);
            rows[j] = buffer;
        }
        convolve_row(pass, rows, (warp_box){tile.x, tile.y + row, tile.width, 1}, scratch);
    }
    return WARP_OK;
}

/* The last buffers serve as one, with a pointer for each tap. */
static warp_tiling tiling_of(warp_shape shape, int width, int height)
{
    warp_tiling tiling = warp_tiling_for(shape, max_int(width, height) - 1, FIRST_ROW + height,
                                         shape.channels * sizeof(float));
    tiling.rows += divide_up(width * height * (int)sizeof(float *), (int)tiling.row_bytes);
    return tiling;
}

static warp_status convolve_transposed(const warp_image *dst, const warp_image *src,
                                       const warp_convolve_params *params, const warp_exec *exec)
{
    int width = params->width, height = params->height;
    double *weights = calloc((size_t)width * height, sizeof *weights);
    if (!weights)
        return WARP_NO_MEMORY;
    for (int i = 0; i < width * height; i++)
        weights[i % width * height + i / width] = params->weights[i];
    warp_convolve_params turned = {weights, height, width, params->offset};
    warp_transposed copy;
    warp_status status = warp_transposed_begin(&copy, src);
    if (status == WARP_OK)
        status = warp_convolve(&copy.dst, &copy.src, &turned, exec);
    free(weights);
    return warp_transposed_end(&copy, dst, status);
}

warp_status warp_convolve(const warp_image *dst, const warp_image *src,
                          const warp_convolve_params *params, const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) ||
        !warp_is_odd_size(params->width, WARP_MAX_KERNEL_SIZE) ||
        !warp_is_odd_size(params->height, WARP_MAX_KERNEL_SIZE))
        return WARP_INVALID;
    if (warp_is_narrow(warp_image_shape(src), params->width))
        return convolve_transposed(dst, src, params, exec);
    int most = params->width * params->height;
    void *block = malloc(most * TAP_BYTES);
    if (!block)
        return WARP_NO_MEMORY;
    kernel taps = {.params = params, .weights = block};
    taps.shares = taps.weights + most;
    taps.places = (place *)(taps.shares + most);
    gather_taps(&taps);
    warp_tiling tiling = tiling_of(warp_image_shape(src), params->width, params->height);
    warp_status status =
        warp_pass_run(&(warp_pass){dst, src, &taps, exec, tiling, .run = convolve_tile});
    free(block);
    return status;
}

size_t warp_convolve_scratch_bytes(warp_shape shape, int width, int height)
{
    size_t copies = warp_transposed_bytes(&shape, width);
    if (copies > 0)
        return copies + width * height * sizeof(double) +
               warp_convolve_scratch_bytes(shape, height, width);
    return width * height * TAP_BYTES + warp_tiling_bytes(tiling_of(shape, width, height));
}
