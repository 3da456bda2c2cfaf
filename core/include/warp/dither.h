/* Pictures of few colours: palettes, dithering and halftone screens. */
#ifndef WARP_DITHER_H
#define WARP_DITHER_H

#include <warp/image.h>

WARP_BEGIN_DECLS

#define WARP_PALETTE_MAX_SIZE 256

typedef struct warp_palette {
    int size;                                 /* from 1 */
    uint8_t colors[WARP_PALETTE_MAX_SIZE][3]; /* at 16 bits, a level stands for 257 times itself */
} warp_palette;

/* A bound on what any function here allocates for images of that shape. */
size_t warp_dither_scratch_bytes(warp_shape shape);

/* At most `most` colours with a small squared error over all the frames; their own, if they have
 * no more. Wholly transparent pixels do not count. */
warp_status warp_palette_choose(warp_palette *palette, const warp_image *frames, int frame_count,
                                int most, const warp_exec *exec);

typedef enum warp_dither_method {
    WARP_DITHER_FLOYD_STEINBERG, /* along rows in alternating directions */
    WARP_DITHER_ORDERED,         /* a mixture of palette colours, laid out by Bayer's 8x8 matrix */
    WARP_DITHER_NONE,            /* the nearest colour */
} warp_dither_method;

/* Works in place on frames of one shape, and leaves alpha alone. Grey needs a grey palette. */
warp_status warp_dither(const warp_image *frames, int frame_count, const warp_palette *palette,
                        warp_dither_method method, const warp_exec *exec);

#define WARP_HALFTONE_MIN_SIZE 2
#define WARP_HALFTONE_MAX_SIZE 256

typedef struct warp_halftone_params {
    double size;  /* pixels from one dot to the next */
    double angle; /* of black, in degrees; cyan is at -30 from it, magenta +30 and yellow -45 */
} warp_halftone_params;

/* Round dots whose area is the share of ink: black for grey frames, CMYK for colour ones. Works
 * in place on frames of one shape, and leaves alpha alone. Screens repeat in whole pixels, which
 * moves the size by up to 1% and the angles by up to half a degree. */
warp_status warp_halftone(const warp_image *frames, int frame_count,
                          const warp_halftone_params *params, const warp_exec *exec);

WARP_END_DECLS

#endif
