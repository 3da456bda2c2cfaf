/* Judges a quadrilateral by what lies inside and around it. */
#ifndef API_DETECT_PAGE_APPEARANCE_H
#define API_DETECT_PAGE_APPEARANCE_H

#include "api/detect/page/edge_map.h"
#include "api/detect/page/quads.h"

typedef struct page_verdict {
    double rank;    /* for choosing among the quadrilaterals of one picture */
    double quality; /* 0 to 1: for deciding whether the best is a page at all */
    bool partial;   /* the sheet goes on past one of its sides */
} page_verdict;

/* Weighs how much it looks like a sheet on a background, and not like a picture printed on a sheet,
 * a mat under one, or a part of a scene. */
page_verdict page_judge(const page_quad *quad, const edge_map *map);
/* From 0 to 1: whether printed paper lies all around it, as around a box on a scan. */
double page_is_printed_on_sheet(const page_quad *quad, const edge_map *map);
/* A quick bound on its rank. */
double page_highest_rank(const page_quad *quad);

#endif
