/* Changes of tone and colour, pixel by pixel.
 *
 * Where a function takes `dst` and `src`, they have one size and depth, and both have alpha or
 * neither; else it gives WARP_INVALID. They may be the same image. Alpha is copied, a grey `src`
 * reads as three equal channels, and a grey `dst` gets the result's Rec. 709 luma. Values in
 * floating point run from 0 to 1, and results are clamped to that. */
#ifndef WARP_TONE_H
#define WARP_TONE_H

#include <warp/image.h>

WARP_BEGIN_DECLS

/* Both add to `counts`, and leave out wholly transparent pixels. The first has 2^depth entries for
 * each colour channel in turn. The second, for colour images, has one for each R + G + B. */
warp_status warp_count_levels(uint64_t *counts, const warp_image *image, const warp_exec *exec);
warp_status warp_count_intensities(uint64_t *counts, const warp_image *image,
                                   const warp_exec *exec);

/* Replaces each level, in place. `table` has 2^depth entries for each colour channel in turn. */
warp_status warp_look_up(const warp_image *image, const uint16_t *table, const warp_exec *exec);

/* Changes nothing but the channels. */
warp_status warp_convert_channels(const warp_image *dst, const warp_image *src,
                                  const warp_exec *exec);

/* Gives each pixel the intensity (R + G + B) / 3 that `table` has at its levels' sum, or the
 * highest one that its hue and saturation allow. */
warp_status warp_map_intensity(const warp_image *dst, const warp_image *src, const float *table,
                               const warp_exec *exec);

/* Gives each pixel the red, green and blue that `table` has for the level of its luma. */
warp_status warp_map_luma(const warp_image *dst, const warp_image *src, const float *table,
                          const warp_exec *exec);

/* The CSS filters brightness, contrast, saturate and hue-rotate, in that order. */
typedef struct warp_adjustment {
    double brightness, contrast, saturation; /* factors; 1 changes nothing */
    double hue;                              /* degrees */
} warp_adjustment;

warp_status warp_adjust(const warp_image *dst, const warp_image *src,
                        const warp_adjustment *adjustment, const warp_exec *exec);

#define WARP_CURVE_MAX_POINTS 256

/* A piecewise cubic that is monotone between neighbouring points (PCHIP), and flat beyond them. */
typedef struct warp_curve {
    int count;                                                 /* 0 is the identity; else from 2 */
    double x[WARP_CURVE_MAX_POINTS], y[WARP_CURVE_MAX_POINTS]; /* x rises strictly */
} warp_curve;

/* Passes each value through the curve. */
void warp_curve_evaluate(float *values, int count, const warp_curve *curve);

typedef enum warp_color_space {
    WARP_SPACE_CMYK, /* K = 1 - max(R, G, B) and R = (1 - C)(1 - K), without a profile */
    WARP_SPACE_HSI,  /* I = (R + G + B) / 3, S = 1 - min / I, and H the angle from red, in turns */
} warp_color_space;

typedef struct warp_space_curves {
    warp_color_space space;
    const float *tables[4]; /* a curve's values at even steps from 0 to 1; NULL keeps a channel */
    int size;               /* of each table; at least 2 */
} warp_space_curves;

warp_status warp_map_space(const warp_image *dst, const warp_image *src,
                           const warp_space_curves *curves, const warp_exec *exec);

WARP_END_DECLS

#endif
