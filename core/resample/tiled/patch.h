/* A chain over one small area of the output, in a form that is cheap to evaluate at every pixel. */
#ifndef CORE_RESAMPLE_TILED_PATCH_H
#define CORE_RESAMPLE_TILED_PATCH_H

#include "core/resample/plan/chain.h"

typedef enum warp_patch_kind {
    PATCH_NONE, /* a crease, a horizon or too much bending: try a smaller area, or trace each point
                 */
    PATCH_MATRIX,
    PATCH_CUBIC, /* a Bézier surface within 0.02 pixel of the map */
} warp_patch_kind;

typedef struct warp_patch {
    warp_patch_kind kind;
    warp_rect area;
    warp_rect bounds; /* of where the area goes; certain, as samplers do not check */
    const warp_matrix *matrix;
    warp_point control[4][4]; /* by row, then column */
} warp_patch;

/* Toward the input of link `target`. */
void warp_patch_fit(warp_patch *patch, const warp_chain *chain, int target, warp_rect area);

/* Of a cubic patch: the polynomials in i, constant term first, for the points (x + i·step, y). */
void warp_patch_row(const warp_patch *patch, double x, double step, double y, warp_point terms[4]);

/* As warp_chain_trace_lattice, through the patch if it is of use. */
void warp_patch_trace(const warp_patch *patch, const warp_chain *chain, int target, double *xs,
                      double *ys, const warp_lattice *lattice);

/* As warp_chain_jacobian, likewise, for a patch toward the source. */
bool warp_patch_jacobian(const warp_patch *patch, const warp_chain *chain, warp_point at,
                         warp_jacobian *jacobian);

#endif
