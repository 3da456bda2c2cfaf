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
} page_quad;

typedef struct quad_list {
    int count;
    page_quad quads[MAX_QUADS]; /* the highest rank first */
} quad_list;

size_t quad_list_bytes(void);
warp_status quad_list_find(quad_list *list, const line_set *set, int width, int height,
                           const warp_exec *exec);

#endif
