#include <math.h>
#include <warp/spectral.h>

#include "core/base/shapes.h"
#include "core/filter/spectral/planes.h"

static double brightness_at(const warp_image *src, int x, int y)
{
    const uint8_t *pixel = warp_image_pixel(src, x, y);
    return warp_luma_at(src, pixel) * warp_opacity_at(src, pixel) * (255.0 / warp_image_max(src));
}

static void read_row(const warp_pass *pass, float *row, int y)
{
    for (int x = 0; x < pass->src->width; x++)
        row[x] = (float)brightness_at(pass->src, x, y);
}

static void plot(const warp_image *dst, int u, int v, int level)
{
    int x = (u + dst->width / 2) % dst->width, y = (v + dst->height / 2) % dst->height;
    warp_sample_set(warp_image_pixel(dst, x, y), 0, dst->depth, level);
}

/* A real picture's spectrum is the same at (-u, -v). */
static void plot_column(const warp_pass *pass, fftwf_complex *column, int u)
{
    const warp_image *dst = pass->dst;
    const double *scale = ((const warp_dft *)pass->params)->opaque;
    for (int v = 0; v < dst->height; v++) {
        double real = column[v][0], imaginary = column[v][1];
        int level = round_level(log(1 + sqrt(real * real + imaginary * imaginary)) * *scale,
                                warp_image_max(dst));
        plot(dst, u, v, level);
        if (u > 0 && 2 * u < dst->width)
            plot(dst, dst->width - u, dst->height - v, level);
    }
}

static warp_dft dft_of(warp_shape shape, const double *scale)
{
    return (warp_dft){
        1, shape.width, shape.height, .read = read_row, .visit = plot_column, .opaque = scale};
}

warp_status warp_spectrum(const warp_image *dst, const warp_image *src, const warp_exec *exec)
{
    if (!is_result_for(dst, src, 1))
        return WARP_INVALID;
    /* No sample is negative, so their sum is the peak. */
    double peak = 0;
    for (int y = 0; y < src->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = 0; x < src->width; x++)
            peak += brightness_at(src, x, y);
    }
    double scale = peak > 0 ? warp_image_max(dst) / log1p(peak) : 0;
    warp_dft dft = dft_of(warp_image_shape(src), &scale);
    return warp_dft_run(dst, src, &dft, exec);
}

size_t warp_spectrum_scratch_bytes(warp_shape shape)
{
    warp_dft dft = dft_of(shape, NULL);
    return warp_dft_scratch_bytes(shape, &dft);
}
