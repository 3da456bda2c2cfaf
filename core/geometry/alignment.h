/* Matrices that are simpler than rounding makes them look. All of this holds to a millionth of a
 * pixel over an output whose longer side is `extent`. */
#ifndef CORE_GEOMETRY_ALIGNMENT_H
#define CORE_GEOMETRY_ALIGNMENT_H

#include <warp/map.h>

#include "core/base/numbers.h"

static inline int extent_of(const warp_stage *stage)
{
    return max_int(stage->width, stage->height);
}

/* Drops a perspective that is only rounding, as fitting leaves it, and then scales w to 1. */
warp_matrix warp_matrix_tidied(warp_matrix matrix, int extent);

/* Of a tidied matrix: whether it keeps or swaps the axes, and whether it moves whole pixels. */
bool warp_matrix_is_aligned(const warp_matrix *matrix, int extent);
bool warp_matrix_is_permutation(const warp_matrix *matrix, int extent);

bool warp_stage_is_aligned(const warp_stage *stage);

#endif
