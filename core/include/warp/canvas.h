/* Choosing the part of a stage's output plane that becomes its picture. Each function sets the
 * stage's size and moves its origin, and gives WARP_TOO_LARGE for a side past WARP_MAX_SIDE. */
#ifndef WARP_CANVAS_H
#define WARP_CANVAS_H

#include <warp/map.h>

WARP_BEGIN_DECLS

/* The whole pixels that cover `length`, forgiving rounding error; at least 1. */
double warp_canvas_side(double length);

/* A window whose top left is (x, y) of the present output. The size is whole, and at least 1. */
warp_status warp_canvas_window(warp_stage *stage, double x, double y, double width, double height);

/* The bounding box of the mapped input, rounded up, with the content centred. WARP_UNBOUNDED if it
 * reaches infinity, and WARP_SINGULAR if no part of the input lands anywhere. */
warp_status warp_canvas_expand(warp_stage *stage, int input_width, int input_height,
                               const warp_exec *exec);

/* The largest rectangle of the input's aspect that shows nothing but the input, centred where the
 * input's centre lands. WARP_UNBOUNDED if there is no largest, or the centre lands nowhere. */
warp_status warp_canvas_inscribe(warp_stage *stage, int input_width, int input_height,
                                 const warp_exec *exec);

WARP_END_DECLS

#endif
