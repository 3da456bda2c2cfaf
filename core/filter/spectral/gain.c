/* Filters that multiply each frequency by a real gain. */
#include <math.h>
#include <warp/matrix.h>
#include <warp/spectral.h>

#include "core/base/shapes.h"
#include "core/filter/spectral/planes.h"
#include "core/filter/transposed.h"

/* What warp_dft_padded may add to a short side. */
#define SHORT_SIDE_MARGIN 256

typedef struct response {
    /* At (u, v) cycles a pixel; the same at (-u, -v). */
    double (*gain)(const struct response *filter, double u, double v);
    const void *params;
    double cosine, sine; /* of a motion's direction */
    bool drops_mean;     /* so that alpha cannot go through it */
    double offset;
} response;

static double low_pass(const warp_frequency_params *params, double cutoff, double squared)
{
    if (cutoff == 0)
        return 0;
    double ratio = squared / cutoff / cutoff, power = 1;
    if (params->shape == WARP_PASS_IDEAL)
        return ratio <= 1;
    if (params->shape == WARP_PASS_GAUSSIAN)
        return ratio < 60 ? exp(-ratio / 2) : 0;
    for (int i = 0; i < params->order; i++)
        power *= ratio;
    return 1 / (1 + power);
}

static double band_gain(const response *filter, double u, double v)
{
    const warp_frequency_params *params = filter->params;
    double squared = u * u + v * v;
    return low_pass(params, params->high, squared) - low_pass(params, params->low, squared);
}

/* Motion is `length` equal samples, one pixel apart. */
static double wiener_gain(const response *filter, double u, double v)
{
    const warp_deblur_params *params = filter->params;
    double phase = WARP_PI * (u * filter->cosine + v * filter->sine), blur = 1;
    if (params->sigma > 0)
        blur = exp(-min_double(
            2 * WARP_PI * WARP_PI * params->sigma * params->sigma * (u * u + v * v), 50));
    if (params->length > 1 && phase != 0)
        blur *= sin(params->length * phase) / (params->length * sin(phase));
    return (1 + params->noise) * blur / (blur * blur + params->noise);
}

static void read_row(const warp_pass *pass, float *row, int y)
{
    warp_pass_load(pass, row, 0, y, pass->src->width);
}

static void find_gains(const warp_pass *pass, float *gains, int u)
{
    const warp_dft *dft = pass->params;
    const response *filter = dft->opaque;
    int height = dft->height;
    bool is_even = filter->sine * filter->cosine == 0;
    double across = (double)u / dft->width, unit = 1.0 / dft->width / height;
    for (int v = 0; v < height; v++) {
        if (is_even && 2 * v > height) {
            gains[v] = gains[height - v];
            continue;
        }
        double exact =
            filter->gain(filter, across, (double)(2 * v > height ? v - height : v) / height);
        /* Gains that do nothing would make denormals, which are slow. */
        gains[v] = fabs(exact) < 1e-12 ? 0 : (float)(exact * unit);
    }
}

/* What the filter made of alpha's own outline is taken out of the colour, and alpha is put back. */
static void restore_alpha(float *pixel, const float *original, int colors, float offset)
{
    float alpha = original[colors];
    for (int c = 0; c < colors; c++)
        pixel[c] += offset * alpha - (alpha > 0 ? original[c] / alpha * pixel[colors] : 0);
    pixel[colors] = alpha;
}

static void write_row(const warp_pass *pass, float *row, float *spare, int y)
{
    const response *filter = ((const warp_dft *)pass->params)->opaque;
    int channels = pass->src->channels, samples = pass->src->width * channels;
    float offset = (float)(filter->offset / 255);
    if (filter->drops_mean && warp_has_alpha(channels)) {
        read_row(pass, spare, y);
        for (int at = 0; at < samples; at += channels)
            restore_alpha(row + at, spare + at, channels - 1, offset);
    } else if (filter->drops_mean) {
        offset *= (float)warp_image_max(pass->src);
        for (int i = 0; i < samples; i++)
            row[i] += offset;
    }
    warp_pass_store(pass, 0, y, row, pass->src->width);
}

static warp_dft padded_dft(warp_shape shape, double reach, bool fades, const response *filter)
{
    return (warp_dft){.channels = shape.channels,
                      .width = warp_dft_padded(shape.width, reach),
                      .height = warp_dft_padded(shape.height, reach),
                      .fades = fades,
                      .read = read_row,
                      .gains = find_gains,
                      .write = write_row,
                      .opaque = filter};
}

/* The reach is in waves of the lowest cutoff. The sharper the cut, the further it rings. */
static warp_dft frequency_dft(warp_shape shape, const warp_frequency_params *params,
                              const response *filter)
{
    double waves = params->shape == WARP_PASS_GAUSSIAN      ? 1
                   : params->shape == WARP_PASS_BUTTERWORTH ? 1 + params->order
                                                            : 32;
    return padded_dft(shape, waves / (params->low > 0 ? params->low : params->high), false, filter);
}

warp_status warp_frequency(const warp_image *dst, const warp_image *src,
                           const warp_frequency_params *params, const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) ||
        !(params->low >= 0 && params->low < params->high))
        return WARP_INVALID;
    if (warp_is_narrow(warp_image_shape(src), SHORT_SIDE_MARGIN)) {
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = warp_frequency(&copy.dst, &copy.src, params, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    response filter = {band_gain, params, .drops_mean = params->low > 0, .offset = params->offset};
    warp_dft dft = frequency_dft(warp_image_shape(src), params, &filter);
    return warp_dft_run(dst, src, &dft, exec);
}

size_t warp_frequency_scratch_bytes(warp_shape shape, const warp_frequency_params *params)
{
    size_t copies = warp_transposed_bytes(&shape, SHORT_SIDE_MARGIN);
    warp_dft dft = frequency_dft(shape, params, NULL);
    return copies + warp_dft_scratch_bytes(shape, &dft);
}

/* A step in the padding would be taken for a blurred one, and ring far into the picture. */
static warp_dft deblur_dft(warp_shape shape, const warp_deblur_params *params,
                           const response *filter)
{
    return padded_dft(shape, 16 * params->sigma + 4 * params->length, true, filter);
}

warp_status warp_deblur(const warp_image *dst, const warp_image *src,
                        const warp_deblur_params *params, const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) ||
        !(params->noise > 0 && params->sigma >= 0 && params->length >= 0))
        return WARP_INVALID;
    if (warp_is_narrow(warp_image_shape(src), SHORT_SIDE_MARGIN)) {
        warp_deblur_params turned = *params;
        turned.angle = 90 - params->angle;
        warp_transposed copy;
        warp_status status = warp_transposed_begin(&copy, src);
        if (status == WARP_OK)
            status = warp_deblur(&copy.dst, &copy.src, &turned, exec);
        return warp_transposed_end(&copy, dst, status);
    }
    double angle = params->angle * WARP_PI / 180;
    response filter = {wiener_gain, params, .cosine = cos(angle), .sine = sin(angle)};
    warp_dft dft = deblur_dft(warp_image_shape(src), params, &filter);
    return warp_dft_run(dst, src, &dft, exec);
}

size_t warp_deblur_scratch_bytes(warp_shape shape, const warp_deblur_params *params)
{
    size_t copies = warp_transposed_bytes(&shape, SHORT_SIDE_MARGIN);
    warp_dft dft = deblur_dft(shape, params, NULL);
    return copies + warp_dft_scratch_bytes(shape, &dft);
}
