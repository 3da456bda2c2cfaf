#include <warp/matrix.h>

#include <math.h>

warp_matrix warp_matrix_identity(void)
{
    return warp_matrix_scaling(1, 1);
}

warp_matrix warp_matrix_translation(double x, double y)
{
    return (warp_matrix){{{1, 0, x}, {0, 1, y}, {0, 0, 1}}};
}

warp_matrix warp_matrix_scaling(double x, double y)
{
    return (warp_matrix){{{x, 0, 0}, {0, y, 0}, {0, 0, 1}}};
}

warp_matrix warp_matrix_rotation(double degrees)
{
    double angle = fmod(degrees, 360);
    double c = cos(angle * (WARP_PI / 180)), s = sin(angle * (WARP_PI / 180));
    if (fmod(angle, 90) == 0) {
        c = round(c);
        s = round(s);
    }
    return (warp_matrix){{{c, -s, 0}, {s, c, 0}, {0, 0, 1}}};
}

warp_matrix warp_matrix_shear(double x_factor, double y_factor)
{
    return (warp_matrix){{{1, x_factor, 0}, {y_factor, 1, 0}, {0, 0, 1}}};
}

warp_matrix warp_matrix_then(warp_matrix first, warp_matrix second)
{
    warp_matrix product;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            product.m[row][column] = second.m[row][0] * first.m[0][column] +
                                     second.m[row][1] * first.m[1][column] +
                                     second.m[row][2] * first.m[2][column];
    return product;
}

warp_status warp_matrix_invert(warp_matrix *inverse, const warp_matrix *matrix)
{
    const double(*m)[3] = matrix->m;
    warp_matrix adjugate;
    double determinant = 0, magnitude = 0;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            double plus = m[(row + 1) % 3][(column + 1) % 3] * m[(row + 2) % 3][(column + 2) % 3];
            double minus = m[(row + 1) % 3][(column + 2) % 3] * m[(row + 2) % 3][(column + 1) % 3];
            adjugate.m[column][row] = plus - minus;
            if (row == 2) {
                determinant += m[row][column] * (plus - minus);
                magnitude += fabs(m[row][column]) * (fabs(plus) + fabs(minus));
            }
        }
    }
    /* Judged against the terms that cancelled, so that the units do not matter. */
    if (!(fabs(determinant) > 1e-12 * magnitude))
        return WARP_SINGULAR;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            adjugate.m[row][column] /= determinant;
            if (!isfinite(adjugate.m[row][column]))
                return WARP_SINGULAR;
        }
    }
    *inverse = adjugate;
    return WARP_OK;
}

bool warp_matrix_is_affine(const warp_matrix *matrix)
{
    return matrix->m[2][0] == 0 && matrix->m[2][1] == 0 && matrix->m[2][2] > 0;
}

static warp_matrix with_sign_of(warp_matrix matrix, double value)
{
    for (int row = 0; row < 3 && value < 0; row++)
        for (int column = 0; column < 3; column++)
            matrix.m[row][column] = 0 - matrix.m[row][column];
    return matrix;
}

static double depth_at(const warp_matrix *matrix, double x, double y)
{
    return matrix->m[2][0] * x + matrix->m[2][1] * y + matrix->m[2][2];
}

warp_matrix warp_matrix_facing(warp_matrix matrix, warp_point point)
{
    return with_sign_of(matrix, depth_at(&matrix, point.x, point.y));
}

warp_matrix warp_matrix_facing_picture(warp_matrix matrix, warp_rect picture)
{
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < 4; i++) {
        double w = depth_at(&matrix, i % 2 ? picture.right : picture.left,
                            i / 2 ? picture.bottom : picture.top);
        least = fmin(least, w);
        most = fmax(most, w);
    }
    /* A horizon along the picture's border does not cross it. */
    if (fmin(-least, most) <= 1e-9 * (most - least))
        return with_sign_of(matrix, least + most);
    /* The Jacobian's determinant is the matrix's, over w cubed. */
    double(*m)[3] = matrix.m;
    double determinant = 0;
    for (int i = 0; i < 3; i++)
        determinant += m[2][i] * (m[0][(i + 1) % 3] * m[1][(i + 2) % 3] -
                                  m[0][(i + 2) % 3] * m[1][(i + 1) % 3]);
    return with_sign_of(matrix, determinant);
}

warp_point warp_matrix_apply(const warp_matrix *matrix, warp_point point)
{
    warp_matrix_apply_all(matrix, &point.x, &point.y, 1);
    return point;
}

void warp_matrix_apply_all(const warp_matrix *matrix, double *xs, double *ys, int count)
{
    const warp_matrix a = *matrix;
    if (warp_matrix_is_affine(&a) && a.m[2][2] == 1) {
        if (a.m[0][0] == 1 && a.m[0][1] == 0 && a.m[0][2] == 0 && a.m[1][0] == 0 &&
            a.m[1][1] == 1 && a.m[1][2] == 0)
            return;
        for (int i = 0; i < count; i++) {
            double x = xs[i], y = ys[i];
            xs[i] = a.m[0][0] * x + a.m[0][1] * y + a.m[0][2];
            ys[i] = a.m[1][0] * x + a.m[1][1] * y + a.m[1][2];
        }
        return;
    }
    for (int i = 0; i < count; i++) {
        double x = xs[i], y = ys[i];
        double w = a.m[2][0] * x + a.m[2][1] * y + a.m[2][2];
        w = w > 0 ? w : NAN;
        xs[i] = (a.m[0][0] * x + a.m[0][1] * y + a.m[0][2]) / w;
        ys[i] = (a.m[1][0] * x + a.m[1][1] * y + a.m[1][2]) / w;
    }
}
