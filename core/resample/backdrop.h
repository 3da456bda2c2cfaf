/* Lays a link's background over the part of each output pixel that lies outside the link's frame.
 * That part is measured in the output, so an edge is one pixel soft whatever the scale. */
#ifndef CORE_RESAMPLE_BACKDROP_H
#define CORE_RESAMPLE_BACKDROP_H

#include "core/resample/plan/plan.h"

typedef enum warp_overlap {
    OVERLAP_INSIDE, /* no background here */
    OVERLAP_PARTLY, /* or not known */
    OVERLAP_OUTSIDE,
} warp_overlap;

/* For a link whose is_matrix is set, and whose edges are therefore straight in the output. */
warp_overlap warp_backdrop_straight_overlap(const warp_link *link, warp_box box);
void warp_backdrop_straight(const warp_plan *plan, int link, const warp_image *dst, warp_box box);

/* For any link. xs and ys are where the centres of the pixels of `box`, and of a one-pixel border
 * around it, lie in the link's input. */
void warp_backdrop_curved(const warp_plan *plan, int link, const warp_image *dst, warp_box box,
                          const double *xs, const double *ys);

#endif
