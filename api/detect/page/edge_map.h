/* The edges of a small picture, with print played down. */
#ifndef API_DETECT_PAGE_EDGE_MAP_H
#define API_DETECT_PAGE_EDGE_MAP_H

#include <warp/image.h>

typedef struct edge_point {
    float x, y;
    float nx, ny; /* the unit normal, of either sign */
    float weight; /* 0 to 1: how clearly it stands out from its surroundings */
} edge_point;

typedef struct edge_map {
    int width, height;
    ptrdiff_t stride;  /* of the planes */
    uint8_t *paper[3]; /* red, green and blue, with thin dark marks filled in */
    uint8_t *ink;      /* how much darker than that the picture is */
    edge_point *points;
    int count;
    uint8_t *storage;
} edge_map;

size_t edge_map_bytes(int width, int height);
/* From 8-bit RGB. The map must be freed even if this fails. */
warp_status edge_map_create(edge_map *map, const warp_image *image);
void edge_map_free(edge_map *map);

#endif
