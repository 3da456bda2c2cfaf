/* Groups visibly changed pixels that lie near each other. */
#ifndef API_ANALYSIS_REGIONS_H
#define API_ANALYSIS_REGIONS_H

#include <warp/image.h>

#define REGIONS_MAX 100

typedef struct region {
    warp_box box;
    int64_t changed; /* pixels */
} region;

typedef struct region_list {
    region all;      /* zeroed if nothing changed */
    int64_t ignored; /* pixels */
    int count;
    region items[REGIONS_MAX]; /* the most changed first */
} region_list;

/* `marks` is from changes_mark. Where there would be too many regions, farther ones are joined. */
warp_status regions_find(region_list *list, const warp_image *marks);

/* A bound on what that allocates. */
double regions_scratch_bytes(int width, int height);

#endif
