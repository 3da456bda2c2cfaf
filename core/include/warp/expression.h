/* Backward maps written as formulas.
 *
 * Variables: x, y; the frame's size w, h and centre cx, cy; r and phi (radians, clockwise) about
 * that centre; pi and e.
 * Operators, from the loosest: ?:  ||  &&  == !=  < <= > >=  + -  * / %  unary - + !  ^ or **.
 * The remainder has the divisor's sign, and truth is 1 or 0.
 * Functions: sin cos tan asin acos atan atan2 sinh cosh tanh exp log (or ln) log2 log10 pow sqrt
 * hypot abs sign floor ceil round min max clamp mod. */
#ifndef WARP_EXPRESSION_H
#define WARP_EXPRESSION_H

#include <warp/map.h>

WARP_BEGIN_DECLS

#define WARP_EXPRESSION_MAX_LENGTH 1024
#define WARP_EXPRESSION_MAX_DEPTH 32

typedef struct warp_syntax_error {
    int position;        /* in bytes, from 0 */
    int length;          /* of what stands there; 0 at the end of the text */
    const char *problem; /* a static phrase */
} warp_syntax_error;

/* WARP_OK, or WARP_SYNTAX and the reason. */
warp_status warp_expression_check(const char *text, warp_syntax_error *error);

/* Where either formula is not finite, the point goes nowhere. The caller frees the map. */
warp_status warp_map_expressions(warp_map **map, const char *x, const char *y, warp_rect frame);

WARP_END_DECLS

#endif
