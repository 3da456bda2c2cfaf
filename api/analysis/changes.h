/* The pixels in which two pictures differ visibly, not counting antialiasing. */
#ifndef API_ANALYSIS_CHANGES_H
#define API_ANALYSIS_CHANGES_H

#include <warp/image.h>

typedef enum change_mark {
    CHANGE_NONE,
    CHANGE_ANTIALIASING,
    CHANGE_VISIBLE,
    CHANGE_IGNORED,
} change_mark;

/* Marks each pixel of `marks`, which is 8-bit grey and starts as CHANGE_NONE or CHANGE_IGNORED. The
 * two pictures have one shape, and the size of `marks`. */
warp_status changes_mark(const warp_image *marks, const warp_image *a, const warp_image *b,
                         const warp_exec *exec);

/* Draws the marks over a faded copy of the picture. `dst` is 8-bit RGB; all have one size. */
void changes_draw(const warp_image *dst, const warp_image *picture, const warp_image *marks);

/* Draws a frame round a box, a little outside it. */
void changes_outline(const warp_image *dst, warp_box box);

#endif
