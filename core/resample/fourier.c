/* One axis at a time, through floats. A line's transform is linear over the reals, so two channels
 * travel together as the real and imaginary parts. */
#include <warp/fourier.h>

#include <stdlib.h>
#include <string.h>
#include <warp/matrix.h>

#include "core/base/fft.h"
#include "core/base/numbers.h"
#include "core/base/srgb.h"
#include "core/base/tasks.h"

#define MAX_PAIRS 2
/* FFTW's tables and work space for one sample of a length that is an awkward prime. */
#define FFTW_BYTES_A_SAMPLE 256

/* One of the two passes. The first reads `image` and writes `middle`; the second, the reverse. */
typedef struct axis_pass {
    const warp_image *image;
    float *middle; /* a row for each line of the first pass; premultiplied, from 0 to 1 */
    bool is_first, is_vertical, linear;
    int lines, from, to; /* how many lines there are, and their length before and after */
    fftwf_plan forward, backward;
    fftwf_complex *gains; /* for frequencies 0 to min(from, to) / 2 */
} axis_pass;

static uint8_t *pixel_at(const axis_pass *pass, int line, int place)
{
    return pass->is_vertical ? warp_image_pixel(pass->image, line, place)
                             : warp_image_pixel(pass->image, place, line);
}

static void load(float *values, const axis_pass *pass, int line, int place)
{
    const warp_image *image = pass->image;
    int channels = image->channels, colors = warp_color_channels(channels);
    if (!pass->is_first) {
        memcpy(values, pass->middle + ((size_t)place * pass->lines + line) * channels,
               channels * sizeof *values);
        return;
    }
    const uint8_t *pixel = pixel_at(pass, line, place);
    double max = warp_image_max(image);
    double alpha = colors < channels ? warp_sample_get(pixel, colors, image->depth) / max : 1;
    for (int c = 0; c < colors; c++) {
        double value = warp_sample_get(pixel, c, image->depth) / max;
        values[c] = (float)(alpha * (pass->linear ? srgb_to_linear(value) : value));
    }
    values[colors] = colors < channels ? (float)alpha : 0;
}

static void store(const axis_pass *pass, int line, int place, const float *values)
{
    const warp_image *image = pass->image;
    int channels = image->channels, colors = warp_color_channels(channels);
    if (pass->is_first) {
        memcpy(pass->middle + ((size_t)line * pass->to + place) * channels, values,
               channels * sizeof *values);
        return;
    }
    uint8_t *pixel = pixel_at(pass, line, place);
    int max = warp_image_max(image);
    double alpha = colors < channels ? values[colors] : 1;
    int alpha_level = round_level(alpha * max, max);
    for (int c = 0; c < colors; c++) {
        double value = alpha_level ? values[c] / alpha : 0;
        value = pass->linear ? srgb_from_linear(value) : value;
        warp_sample_set(pixel, c, image->depth, round_level(value * max, max));
    }
    if (colors < channels)
        warp_sample_set(pixel, colors, image->depth, alpha_level);
}

static void add_product(float *sum, const float *value, float real, float imaginary)
{
    sum[0] += value[0] * real - value[1] * imaginary;
    sum[1] += value[0] * imaginary + value[1] * real;
}

static void resize_pair(fftwf_complex *out, fftwf_complex *in, const axis_pass *pass)
{
    fftwf_execute_dft(pass->forward, in, in);
    memset(out, 0, pass->to * sizeof *out);
    for (int k = 0; k <= min_int(pass->from, pass->to) / 2; k++) {
        const float *gain = pass->gains[k];
        add_product(out[k], in[k], gain[0], gain[1]);
        if (k > 0)
            add_product(out[pass->to - k], in[pass->from - k], gain[0], -gain[1]);
    }
    fftwf_execute_dft(pass->backward, out, out);
}

static warp_status resize_line(const void *job, int line, void *scratch)
{
    const axis_pass *pass = job;
    int pairs = divide_up(pass->image->channels, 2);
    fftwf_complex *in = scratch, *out = in + pairs * pass->from;
    float values[MAX_PAIRS * 2] = {0};
    for (int i = 0; i < pass->from; i++) {
        load(values, pass, line, i);
        for (int pair = 0; pair < pairs; pair++)
            memcpy(in[pair * pass->from + i], values + 2 * pair, sizeof *in);
    }
    for (int pair = 0; pair < pairs; pair++)
        resize_pair(out + pair * pass->to, in + pair * pass->from, pass);
    for (int i = 0; i < pass->to; i++) {
        for (int pair = 0; pair < pairs; pair++)
            memcpy(values + 2 * pair, out[pair * pass->to + i], sizeof *out);
        store(pass, line, i, values);
    }
    return WARP_OK;
}

/* The phases line up the two pictures' corners, not their first pixels' centres. The highest
 * frequency of an even length stands for both signs, so each gets half of it. */
static void fill_gains(const axis_pass *pass, int count)
{
    double shift = ((double)pass->from / pass->to - 1) / 2;
    for (int k = 0; k < count; k++) {
        double phase = 2 * WARP_PI * k * shift / pass->from;
        double size = (2 * k == pass->from ? 0.5 : 1) / pass->from;
        pass->gains[k][0] = (float)(size * cos(phase));
        pass->gains[k][1] = (float)(size * sin(phase));
    }
}

static warp_status run_pass(axis_pass *pass, const warp_exec *exec)
{
    int frequencies = min_int(pass->from, pass->to) / 2 + 1;
    pass->gains = malloc(frequencies * sizeof *pass->gains);
    pass->forward = warp_fft_plan(pass->from, FFTW_FORWARD);
    pass->backward = warp_fft_plan(pass->to, FFTW_BACKWARD);
    warp_status status = WARP_NO_MEMORY;
    if (pass->gains && pass->forward && pass->backward) {
        fill_gains(pass, frequencies);
        size_t scratch = MAX_PAIRS * sizeof(fftwf_complex) * (pass->from + pass->to);
        warp_tasks lines = {pass->lines, resize_line, pass, .scratch_bytes = scratch};
        status = warp_tasks_run(&lines, exec);
    }
    warp_fft_free(pass->forward);
    warp_fft_free(pass->backward);
    free(pass->gains);
    return status;
}

/* The axis that leaves the smaller picture between the passes goes first. */
static bool starts_vertically(warp_shape input, int width, int height)
{
    return (int64_t)input.width * height < (int64_t)width * input.height;
}

static size_t middle_bytes(warp_shape input, int width, int height)
{
    size_t pixels = starts_vertically(input, width, height) ? (size_t)input.width * height
                                                            : (size_t)width * input.height;
    return pixels * input.channels * sizeof(float);
}

size_t warp_fourier_scratch_bytes(warp_shape input, int width, int height)
{
    size_t samples = max_int(input.width + width, input.height + height);
    return middle_bytes(input, width, height) +
           samples * (FFTW_BYTES_A_SAMPLE + 2 * sizeof(fftwf_complex) * MAX_PAIRS);
}

static int length_along(const warp_image *image, bool vertical)
{
    return vertical ? image->height : image->width;
}

warp_status warp_fourier_resize(const warp_image *dst, const warp_image *src, bool linear,
                                const warp_exec *exec)
{
    warp_shape input = warp_image_shape(src);
    if (warp_shape_bytes(input) == SIZE_MAX ||
        warp_shape_bytes(warp_image_shape(dst)) == SIZE_MAX || dst->channels != src->channels ||
        dst->depth != src->depth)
        return WARP_INVALID;
    float *middle = malloc(middle_bytes(input, dst->width, dst->height));
    if (!middle)
        return WARP_NO_MEMORY;
    bool vertical = starts_vertically(input, dst->width, dst->height);
    warp_status status = WARP_OK;
    for (int i = 0; i < 2 && status == WARP_OK; i++, vertical = !vertical) {
        const warp_image *image = i == 0 ? src : dst;
        axis_pass pass = {.image = image,
                          .middle = middle,
                          .is_first = i == 0,
                          .is_vertical = vertical,
                          .linear = linear,
                          .lines = length_along(image, !vertical),
                          .from = length_along(src, vertical),
                          .to = length_along(dst, vertical)};
        status = run_pass(&pass, exec);
    }
    free(middle);
    return status;
}
