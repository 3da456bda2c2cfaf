/* Judges a quadrilateral by what lies inside and around it. */
#ifndef API_DETECT_PAGE_APPEARANCE_H
#define API_DETECT_PAGE_APPEARANCE_H

#include "api/detect/page/edge_map.h"
#include "api/detect/page/quads.h"

/* From 0 to 1: how much it looks like a sheet on a background, and not like a picture printed on a
 * sheet, a mat under one, or a part of a scene. */
double page_appearance(const page_quad *quad, const edge_map *map);

#endif
