/* SSIMULACRA2's errors in one tile, at two scales, and the tile's pixels at the scale after them.
 * All instruction sets compile the same source, in which no lane depends on another. */
#ifndef CORE_METRIC_TILE_H
#define CORE_METRIC_TILE_H

#include <warp/image.h>

#define TILE_SIDE 128
#define TILE_SCALES 2
#define BLUR_RADIUS 4
/* How far around a tile its errors look: the blur's radius at the second scale. */
#define TILE_MARGIN (2 * BLUR_RADIUS)
#define TILE_SCRATCH_BYTES 230000

/* The depth of a reduced picture, which holds linear RGB as floats. */
#define DEPTH_LINEAR 32

#define XYB_CHANNELS 3
/* Structure, added edges and lost edges; then the fourth powers of the same. */
#define ERROR_MAPS 3
#define ERROR_SUMS (2 * ERROR_MAPS)

typedef struct tile_errors {
    double sums[TILE_SCALES][XYB_CHANNELS][ERROR_SUMS];
    bool has_transparency;
} tile_errors;

typedef struct tile_params {
    const warp_image *pictures; /* the reference, and the distorted one */
    const warp_image *reduced;  /* the same two at a quarter of the size, to write; or NULL */
    warp_box box;
    bool is_equal;                  /* in both pictures, with its margin */
    unsigned channels[TILE_SCALES]; /* a bit for each of X, Y and B whose errors are wanted */
    float background;               /* an sRGB grey, from 0 to 1 */
} tile_params;

/* `errors` starts zeroed. `scratch` is aligned to 64, and zeroed before its first tile. */
typedef void tile_scorer(tile_errors *errors, const tile_params *params, void *scratch);

tile_scorer warp_score_tile_c, warp_score_tile_avx2, warp_score_tile_avx512;

/* A side after it has been halved so many times. */
static inline int halved(int side, int times)
{
    return (side + (1 << times) - 1) >> times;
}

#endif
