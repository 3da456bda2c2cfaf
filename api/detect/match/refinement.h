/* Refines a perspective between two pictures on their pixels, from coarse to fine, and measures
 * how much of them bears it out. */
#ifndef API_DETECT_MATCH_REFINEMENT_H
#define API_DETECT_MATCH_REFINEMENT_H

#include "api/detect/match/patch_fit.h"

/* How far a patch may miss a matrix, as a share of the diagonal of what the pictures share. */
#define MATCH_TOLERANCE 0.003
/* Less agreement than this is a shared logo or a chance likeness, not the same scene. */
#define MIN_AGREEMENT 0.35

typedef struct refinement {
    warp_matrix matrix; /* from the image to the reference */
    double agreement;   /* the share of the overlap's detail that lies where the matrix puts it */
    warp_point from[MAX_PATCHES], to[MAX_PATCHES]; /* the patches that do */
    int count;
} refinement;

/* `guess` should be right to a few pixels somewhere. Gives up early below MIN_AGREEMENT. */
warp_status refinement_run(refinement *result, const warp_image *image, const warp_image *reference,
                           const warp_matrix *guess, const warp_exec *exec);

/* A bound on what that allocates, if neither picture is larger than this. */
size_t refinement_scratch_bytes(warp_shape shape);

#endif
