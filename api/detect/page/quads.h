/* The quadrilaterals that lines make, scored by their outlines alone. */
#ifndef API_DETECT_PAGE_QUADS_H
#define API_DETECT_PAGE_QUADS_H

#include "api/detect/page/lines.h"

#define MAX_QUADS 192

typedef struct page_quad {
    warp_point corners[4]; /* convex and clockwise */
    double area;           /* as a share of the picture */
    double outline; /* 0 to 1: how fully edges run along its sides, and stop at its corners */
    double size;    /* 0 to 1: a mild preference for a large area */
    double rank;    /* the product of those two */
    bool is_cut;    /* one side, or two opposite ones, are the picture's frame */
    /* For the side from each corner to the next, 0 to 1: how far both of its neighbours run on. */
    double overrun[4];
} page_quad;

typedef struct quad_list {
    int count;
    page_quad quads[MAX_QUADS]; /* the highest rank first */
} quad_list;

size_t quad_list_bytes(void);
/* Finds those whose `is_cut` equals `cut`. */
warp_status quad_list_find(quad_list *list, const line_set *set, int width, int height, bool cut,
                           const warp_exec *exec);

/* Whether a side runs along the frame of a picture of that size. */
bool quad_side_is_frame(warp_point from, warp_point to, int width, int height);
/* The frame cuts a tilted sheet at a slant, which would shear its print. This turns each such side
 * about its outer end, until it is square to the sheet. */
void quad_square_cuts(warp_point corners[4], int width, int height);

#endif
