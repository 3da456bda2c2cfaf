/* The pixels in which two pictures differ visibly, not counting antialiasing. */
#ifndef API_ANALYSIS_CHANGES_H
#define API_ANALYSIS_CHANGES_H

#include <warp/image.h>

/* Colours this many grey levels apart, or fewer, are the same unless the user says otherwise. */
#define CHANGES_TOLERANCE 4

typedef enum change_mark {
    CHANGE_NONE,
    CHANGE_ANTIALIASING,
    CHANGE_STROKE, /* this and the next exist only while changes_mark runs */
    CHANGE_LONE_STROKE,
    CHANGE_VISIBLE,
    CHANGE_IGNORED,
} change_mark;

/* Judges each pixel that is CHANGE_NONE in `marks`, which is 8-bit grey. The two
 * pictures have one shape, and the size of `marks`. */
warp_status changes_mark(const warp_image *marks, const warp_image *a, const warp_image *b,
                         int tolerance, const warp_exec *exec);

/* Draws the marks over a faded copy of the picture. `dst` is 8-bit RGB; all have one size. */
void changes_draw(const warp_image *dst, const warp_image *picture, const warp_image *marks);

/* Draws a frame round a box, a little outside it. */
void changes_outline(const warp_image *dst, warp_box box);

#endif
