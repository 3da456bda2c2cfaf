/* Resizing through the spectrum, which is padded with zeros or cut. The picture is taken as
 * periodic, so waves that fit it come out exact, while sharp steps and unlike borders ring. */
#ifndef WARP_FOURIER_H
#define WARP_FOURIER_H

#include <warp/image.h>

WARP_BEGIN_DECLS

/* A bound on what resizing to width × height allocates, with two threads at work. */
size_t warp_fourier_scratch_bytes(warp_shape input, int width, int height);

/* Scales all of `src` onto `dst`, which has its channels and depth. Colour is weighted by alpha.
 * With `linear`, pixels are taken as sRGB and mixed in linear light. FFTW ends the process if its
 * own tables, of a few rows' size, cannot be allocated. */
warp_status warp_fourier_resize(const warp_image *dst, const warp_image *src, bool linear,
                                const warp_exec *exec);

WARP_END_DECLS

#endif
