/* Matrices as arguments. */
#ifndef API_OPS_GEOMETRY_MATRIX_ARG_H
#define API_OPS_GEOMETRY_MATRIX_ARG_H

#include "api/ops/geometry/common.h"

/* The fields of a list of that many rows, or up to three. */
#define MATRIX_ROWS(fewest)                                                                        \
    .min = (fewest), .max = 3,                                                                     \
    .item = ARG_ITEM(.type = ARG_LIST, .min = 3, .max = 3, .item = ARG_ITEM(.type = ARG_NUMBER))

#define INVERSE_ARG                                                                                \
    {                                                                                              \
        "inverse", ARG_BOOL, "Set this if the matrix takes output points to input points.",        \
            .preset = "false"                                                                      \
    }

/* Rows that the value lacks are the identity's. */
warp_matrix matrix_from_json(const json_t *rows);
/* A new reference; NULL when out of memory. */
json_t *matrix_to_json(const warp_matrix *matrix, int rows);

/* Inverts the matrix if `inverse` says so. A singular one is an error either way. */
bool matrix_make_forward(warp_matrix *matrix, const json_t *args, api_error *error);

#endif
