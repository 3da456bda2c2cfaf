/* Dense square systems. */
#ifndef CORE_GEOMETRY_LINEAR_SYSTEM_H
#define CORE_GEOMETRY_LINEAR_SYSTEM_H

#include <warp/base.h>

/* Gaussian elimination with partial pivoting. Each of the `size` rows holds its coefficients and
 * then two right-hand sides, which become the two solutions. WARP_SINGULAR if a pivot is zero. */
warp_status warp_linear_solve(double *rows, int size, const warp_exec *exec);

#endif
