#include "api/ops/geometry/matrix_arg.h"

warp_matrix matrix_from_json(const json_t *rows)
{
    warp_matrix matrix = warp_matrix_identity();
    for (size_t row = 0; row < json_array_size(rows); row++)
        geometry_numbers(matrix.m[row], json_array_get(rows, row));
    return matrix;
}

json_t *matrix_to_json(const warp_matrix *matrix, int rows)
{
    const double(*m)[3] = matrix->m;
    json_t *list = json_pack("[[fff][fff][fff]]", m[0][0], m[0][1], m[0][2], m[1][0], m[1][1],
                             m[1][2], m[2][0], m[2][1], m[2][2]);
    if (rows == 2)
        json_array_remove(list, 2);
    return list;
}

bool matrix_make_forward(warp_matrix *matrix, const json_t *args, api_error *error)
{
    warp_matrix inverse;
    if (!api_check(error, warp_matrix_invert(&inverse, matrix)))
        return arg_has(args, "matrix") && api_error_under(error, "matrix");
    if (arg_bool(args, "inverse"))
        *matrix = inverse;
    return true;
}
