/* A chain over one small area of the output, in a form that is cheap to evaluate at every pixel. */
#ifndef CORE_RESAMPLE_PLAN_PATCH_H
#define CORE_RESAMPLE_PLAN_PATCH_H

#include "core/resample/plan/chain.h"

typedef enum warp_patch_kind {
    PATCH_NONE, /* a crease, a horizon or too much bending: split the area, or trace each point */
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

/* Toward the source. */
void warp_patch_fit(warp_patch *patch, const warp_chain *chain, warp_rect area);
/* The same in patches[0], and one toward the input of each later link that has a curved frame. */
void warp_patch_fit_all(warp_patch *patches, const warp_chain *chain, warp_rect area);

/* A cubic patch at column i and row j of a lattice: the sum of terms[m][n] · j^m · i^n. */
typedef struct warp_surface {
    warp_point terms[4][4];
} warp_surface;

warp_surface warp_patch_surface(const warp_patch *patch, const warp_lattice *lattice);

/* The factor of i^n in row j. */
static inline warp_point surface_term(const warp_surface *surface, int n, double j)
{
    const warp_point(*t)[4] = surface->terms;
    return (warp_point){((t[3][n].x * j + t[2][n].x) * j + t[1][n].x) * j + t[0][n].x,
                        ((t[3][n].y * j + t[2][n].y) * j + t[1][n].y) * j + t[0][n].y};
}

/* As warp_chain_trace_lattice, through the patch if it is of use. */
void warp_patch_trace(const warp_patch *patch, const warp_chain *chain, int target, double *xs,
                      double *ys, const warp_lattice *lattice);

/* The Jacobians at the points of a lattice, likewise, for a patch toward the source. Where the map
 * is undefined they are NaN. */
void warp_patch_jacobians(const warp_patch *patch, const warp_chain *chain,
                          warp_jacobian *jacobians, const warp_lattice *lattice);

#endif
