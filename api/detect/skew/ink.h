/* Separates the print of a scan from its paper. */
#ifndef API_DETECT_SKEW_INK_H
#define API_DETECT_SKEW_INK_H

#include <allheaders.h>
#include <warp/image.h>

typedef struct ink_map {
    PIX *marks; /* one bit a pixel: darker than its surroundings, or lighter if the print is */
    /* From 0 to 1: how far either the dark or the light details outweigh the others. Print is thin
     * marks on a plain ground, which makes it large; in a photo the two balance. */
    double asymmetry;
    double on_plain_ground; /* the share of the marks that have the same ground on all sides */
    bool has_dark_letters;  /* those marks are neither highlights nor stripes */
} ink_map;

/* From 8-bit grey, at least 12 pixels on a side. The caller destroys `marks`. */
warp_status ink_map_create(ink_map *ink, const warp_image *image, const warp_exec *exec);

#endif
