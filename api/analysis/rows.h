/* Lines up the rows of two pictures, as a diff lines up two texts. */
#ifndef API_ANALYSIS_ROWS_H
#define API_ANALYSIS_ROWS_H

#include <warp/image.h>

/* Rows that only one picture has. */
typedef struct row_band {
    int y, image_y; /* where it starts, or would start, in the reference and in the image */
    int inserted;   /* how many rows the image gains; negative if it loses some */
} row_band;

typedef struct band_list {
    row_band *items; /* from the top down; for free() */
    int count;
} band_list;

/* Finds the bands that leave the fewest rows changed, counting their own. So together they are no
 * taller than the taller picture. The pictures differ at most in height. `marks` is as for
 * changes_mark, and says which of the reference's pixels are ignored. */
warp_status rows_line_up(band_list *bands, const warp_image *image, const warp_image *reference,
                         const warp_image *marks, int tolerance, const warp_exec *exec);

/* A bound on what that allocates, from the taller picture's height. */
double rows_scratch_bytes(int height);

#endif
