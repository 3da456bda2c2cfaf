/* The frame of a link whose is_matrix is set: its sides are straight lines in the output. */
#ifndef CORE_RESAMPLE_BACKDROP_STRAIGHT_H
#define CORE_RESAMPLE_BACKDROP_STRAIGHT_H

#include "core/resample/plan/plan.h"

typedef enum warp_overlap {
    OVERLAP_INSIDE, /* no background here */
    OVERLAP_PARTLY, /* or not known */
    OVERLAP_OUTSIDE,
} warp_overlap;

/* a·x + b·y + c is the distance of a point inside the line, in output pixels. */
typedef struct warp_line {
    double a, b, c;
} warp_line;

/* Left, right, top and bottom. */
void warp_straight_sides(warp_line sides[4], const warp_link *link);

warp_overlap warp_straight_overlap(const warp_link *link, warp_box box);

/* Lays the link's background, where no other frame crosses `box`. `dst` holds just that box. */
void warp_straight_lay(const warp_image *dst, warp_box box, const warp_plan *plan,
                       const warp_link *link);

#endif
