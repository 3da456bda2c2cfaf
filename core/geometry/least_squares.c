#include "core/geometry/least_squares.h"

#include "core/geometry/plane.h"

void warp_least_squares_add(warp_least_squares *system, double *equation)
{
    for (int i = 0; i < system->unknowns; i++) {
        double *row = system->triangle[i];
        double length = sqrt(square(row[i]) + square(equation[i]));
        if (equation[i] == 0 || length == 0)
            continue;
        /* The Givens rotation that clears equation[i]. */
        double c = row[i] / length, s = equation[i] / length;
        for (int j = i; j < system->unknowns + system->sides; j++) {
            double upper = row[j];
            row[j] = c * upper + s * equation[j];
            equation[j] = c * equation[j] - s * upper;
        }
    }
}

bool warp_least_squares_solve(double *solution, const warp_least_squares *system, int side)
{
    double largest = 0;
    for (int i = 0; i < system->unknowns; i++)
        largest = max_double(system->triangle[i][i], largest);
    for (int i = system->unknowns - 1; i >= 0; i--) {
        const double *row = system->triangle[i];
        if (!(row[i] > 1e-10 * largest))
            return false;
        double rest = row[system->unknowns + side];
        for (int j = i + 1; j < system->unknowns; j++)
            rest -= row[j] * solution[j];
        solution[i] = rest / row[i];
    }
    return true;
}
