/* A picture's channels on their way through the two-dimensional DFT. Rows are transformed in place
 * and kept. Columns are transformed a few at a time and handed to a visitor, so the rows that pad
 * the picture above and below never exist in full. */
#ifndef CORE_FILTER_SPECTRAL_PLANES_H
#define CORE_FILTER_SPECTRAL_PLANES_H

#include "core/base/fft.h"
#include "core/filter/pass.h"

typedef struct warp_dft {
    int channels;      /* planes */
    int width, height; /* of the transform: the picture's, and any padding after it */
    /* The padding fades from one edge to the opposite one. Otherwise each edge has half of it. */
    bool fades;
    /* Row y of the picture, as interleaved floats. */
    void (*read)(const warp_pass *pass, float *row, int y);
    /* To look at the spectrum: column u, from 0 to width / 2, of each plane, `height` apart. */
    void (*visit)(const warp_pass *pass, fftwf_complex *columns, int u);
    /* Or to filter it: the `height` factors for column u, and then row y of the result, which is
     * not normalised. `spare` is as long as the row. */
    void (*gains)(const warp_pass *pass, float *gains, int u);
    void (*write)(const warp_pass *pass, float *row, float *spare, int y);
    const void *opaque;
} warp_dft;

/* The `params` of the pass that the callbacks get is a pointer to a copy of `dft`. */
warp_status warp_dft_run(const warp_image *dst, const warp_image *src, const warp_dft *dft,
                         const warp_exec *exec);
size_t warp_dft_scratch_bytes(warp_shape shape, const warp_dft *dft);

/* A length that FFTW is quick at, with room for a filter that reaches so far beyond each end. */
int warp_dft_padded(int side, double reach);

#endif
