/* The small perspective that best explains how tracked patches moved. */
#ifndef API_DETECT_MATCH_PATCH_FIT_H
#define API_DETECT_MATCH_PATCH_FIT_H

#include "api/detect/match/tracking.h"

#define MAX_PATCHES 3000

typedef struct patch_fit {
    warp_matrix matrix; /* from the first picture to the second */
    double scatter;     /* the typical distance by which patches with detail miss it */
} patch_fit;

static inline warp_point patch_center(const patch *p)
{
    return (warp_point){p->x + PATCH_SIDE / 2.0, p->y + PATCH_SIDE / 2.0};
}

static inline warp_point patch_target(const patch *p)
{
    return (warp_point){patch_center(p).x + p->shift.x, patch_center(p).y + p->shift.y};
}

/* Whether the patch was found again, in both directions. */
static inline bool patch_is_located(const patch *p)
{
    return p->tracked && p->texture > 0 && p->likeness > 0.5;
}

/* Each patch counts by its certainty in each direction, and hardly at all if it moved on its own.
 * The pictures are width × height. False if too few patches were located. */
bool patch_fit_solve(patch_fit *fit, const patch *patches, int count, int width, int height);

#endif
