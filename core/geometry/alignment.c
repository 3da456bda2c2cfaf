#include "core/geometry/alignment.h"

#include <math.h>

#define ROUNDING 1e-6

warp_matrix warp_matrix_tidied(warp_matrix matrix, int extent)
{
    double w = matrix.m[2][2];
    if (!((fabs(matrix.m[2][0]) + fabs(matrix.m[2][1])) * extent * extent < ROUNDING * w))
        return matrix;
    for (int column = 0; column < 3; column++) {
        matrix.m[0][column] /= w;
        matrix.m[1][column] /= w;
        matrix.m[2][column] = column == 2;
    }
    return matrix;
}

bool warp_matrix_is_aligned(const warp_matrix *matrix, int extent)
{
    const double(*m)[3] = matrix->m;
    double slant = min_double(fabs(m[0][1]) + fabs(m[1][0]), fabs(m[0][0]) + fabs(m[1][1]));
    return warp_matrix_is_affine(matrix) && slant * extent < ROUNDING;
}

bool warp_matrix_is_permutation(const warp_matrix *matrix, int extent)
{
    for (int row = 0; row < 2; row++) {
        const double *m = matrix->m[row];
        if (fabs(fabs(m[0]) + fabs(m[1]) - 1) * extent > ROUNDING ||
            fabs(m[2] - round(m[2])) > ROUNDING)
            return false;
    }
    return warp_matrix_is_aligned(matrix, extent);
}

bool warp_stage_is_aligned(const warp_stage *stage)
{
    warp_matrix matrix = warp_matrix_tidied(stage->backward, extent_of(stage));
    return !stage->map && warp_matrix_is_aligned(&matrix, extent_of(stage));
}

bool warp_stage_is_permutation(const warp_stage *stage)
{
    warp_matrix matrix = warp_matrix_tidied(stage->backward, extent_of(stage));
    return !stage->map && warp_matrix_is_permutation(&matrix, extent_of(stage));
}
