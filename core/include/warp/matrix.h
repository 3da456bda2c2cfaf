/* Points and 3×3 matrices in homogeneous coordinates. x runs right and y down, and pixel (i, j)
 * covers [i, i+1) × [j, j+1). */
#ifndef WARP_MATRIX_H
#define WARP_MATRIX_H

#include <warp/base.h>

WARP_BEGIN_DECLS

#define WARP_PI 3.14159265358979323846

typedef struct warp_point {
    double x, y;
} warp_point;

typedef struct warp_rect {
    double left, top, right, bottom;
} warp_rect;

/* (u, v, w) = m · (x, y, 1) stands for the point (u/w, v/w). The sign matters: where w ≤ 0 the
 * point is behind the horizon and goes nowhere. */
typedef struct warp_matrix {
    double m[3][3];
} warp_matrix;

warp_matrix warp_matrix_identity(void);
warp_matrix warp_matrix_translation(double x, double y);
warp_matrix warp_matrix_scaling(double x, double y);
/* Clockwise on the screen; exact for multiples of 90 degrees. */
warp_matrix warp_matrix_rotation(double degrees);
/* x' = x + x_factor·y, y' = y + y_factor·x. */
warp_matrix warp_matrix_shear(double x_factor, double y_factor);

/* The matrix that applies `first`, then `second`. */
warp_matrix warp_matrix_then(warp_matrix first, warp_matrix second);
/* WARP_SINGULAR if the matrix flattens the plane, to within rounding. Keeps the sign of w. */
warp_status warp_matrix_invert(warp_matrix *inverse, const warp_matrix *matrix);
bool warp_matrix_is_affine(const warp_matrix *matrix);
/* The matrix or its negative: the one that has `point` in front of its horizon. */
warp_matrix warp_matrix_facing(warp_matrix matrix, warp_point point);
/* The same for a whole picture. If the horizon crosses it, the side that is not mirrored wins. */
warp_matrix warp_matrix_facing_picture(warp_matrix matrix, warp_rect picture);

/* NaN in both coordinates behind the horizon. */
warp_point warp_matrix_apply(const warp_matrix *matrix, warp_point point);
/* The same, in place, for many points. */
void warp_matrix_apply_all(const warp_matrix *matrix, double *xs, double *ys, int count);

WARP_END_DECLS

#endif
