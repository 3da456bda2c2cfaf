/* Filters through the two-dimensional DFT. What <warp/filter.h> says of all filters holds here too.
 * FFTW ends the process if its own tables, of a few rows' size, cannot be allocated. */
#ifndef WARP_SPECTRAL_H
#define WARP_SPECTRAL_H

#include <warp/image.h>

WARP_BEGIN_DECLS

/* The low pass with cutoff c, at frequency f. */
typedef enum warp_pass_shape {
    WARP_PASS_BUTTERWORTH, /* 1 / (1 + (f/c)^(2 · order)) */
    WARP_PASS_GAUSSIAN,    /* exp(-f² / 2c²) */
    WARP_PASS_IDEAL,       /* 1 up to c, then 0 */
} warp_pass_shape;

/* The gain is the low pass at `high` less the low pass at `low`, in cycles a pixel. */
typedef struct warp_frequency_params {
    warp_pass_shape shape;
    int order;
    double low;    /* 0 keeps the lowest frequencies, and the mean */
    double high;   /* above `low`; INFINITY keeps the highest */
    double offset; /* added to colour where `low` is not 0; out of 255 */
} warp_frequency_params;

/* Edges are continued as far as the filter reaches, up to half the picture's side. A low pass mixes
 * alpha too; the others leave it. */
warp_status warp_frequency(const warp_image *dst, const warp_image *src,
                           const warp_frequency_params *params, const warp_exec *exec);
size_t warp_frequency_scratch_bytes(warp_shape shape, const warp_frequency_params *params);

typedef struct warp_deblur_params {
    double sigma;  /* of a Gaussian blur, or 0 */
    double length; /* of a straight motion, in pixels; 1 or less is none */
    double angle;  /* of that motion, in degrees clockwise from the x axis */
    double noise;  /* the power of the noise over that of the signal; above 0 */
} warp_deblur_params;

/* Wiener's filter for a blur H, scaled to keep the mean: (1 + noise) · H / (H² + noise). */
warp_status warp_deblur(const warp_image *dst, const warp_image *src,
                        const warp_deblur_params *params, const warp_exec *exec);
size_t warp_deblur_scratch_bytes(warp_shape shape, const warp_deblur_params *params);

/* ln(1 + |DFT|) of the luma (from 0 to 255, times opacity), with frequency 0 at (width / 2,
 * height / 2), scaled so that this peak is white. `dst` has one channel. */
warp_status warp_spectrum(const warp_image *dst, const warp_image *src, const warp_exec *exec);
size_t warp_spectrum_scratch_bytes(warp_shape shape);

WARP_END_DECLS

#endif
