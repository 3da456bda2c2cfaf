/* Linear least squares by QR. Equations are rotated in one at a time, so nothing is allocated. */
#ifndef CORE_GEOMETRY_LEAST_SQUARES_H
#define CORE_GEOMETRY_LEAST_SQUARES_H

#include <warp/fit.h>

/* An equation is its coefficients, then its one or two right-hand sides. */
#define EQUATION_SIZE (WARP_MAX_TERMS + 2)

/* Starts zeroed, but for the two counts. */
typedef struct warp_least_squares {
    int unknowns, sides;
    double triangle[WARP_MAX_TERMS][EQUATION_SIZE];
} warp_least_squares;

/* Overwrites the equation. */
void warp_least_squares_add(warp_least_squares *system, double *equation);

/* False if the equations leave an unknown open. They should be scaled to about 1. */
bool warp_least_squares_solve(double *solution, const warp_least_squares *system, int side);

#endif
