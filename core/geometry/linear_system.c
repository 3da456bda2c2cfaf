#include "core/geometry/linear_system.h"

#include <math.h>
#include <stddef.h>

#include "core/base/numbers.h"

/* Columns eliminated at a time, so that the rest of the matrix is read once for each such panel. */
#define PANEL 32

typedef struct dense {
    double *rows;
    int size;
    ptrdiff_t width;
} dense;

static double *row_at(const dense *system, int index)
{
    return system->rows + index * system->width;
}

static bool choose_pivot(const dense *system, int column)
{
    double *row = row_at(system, column), *best = row;
    for (int i = column + 1; i < system->size; i++)
        if (fabs(row_at(system, i)[column]) > fabs(best[column]))
            best = row_at(system, i);
    for (int j = 0; j < system->width; j++) {
        double held = row[j];
        row[j] = best[j];
        best[j] = held;
    }
    return fabs(row[column]) > 0;
}

/* Eliminates within the panel's columns, and leaves the multipliers in their place. */
static bool factor_panel(const dense *system, int first, int end)
{
    for (int column = first; column < end; column++) {
        if (!choose_pivot(system, column))
            return false;
        const double *pivot = row_at(system, column);
        for (int i = column + 1; i < system->size; i++) {
            double *row = row_at(system, i);
            double multiplier = row[column] /= pivot[column];
            for (int j = column + 1; j < end; j++)
                row[j] -= multiplier * pivot[j];
        }
    }
    return true;
}

/* Takes multiples of pivot rows first … last − 1 from a row, in the columns from `start` on. */
static void update_row(const dense *system, double *restrict row, int first, int last, int start)
{
    ptrdiff_t width = system->width;
    int k = first;
    for (; k + 4 <= last; k += 4) {
        const double *restrict pivots = row_at(system, k);
        double a = row[k], b = row[k + 1], c = row[k + 2], d = row[k + 3];
        for (ptrdiff_t j = start; j < width; j++)
            row[j] -= (a * pivots[j] + b * pivots[width + j]) +
                      (c * pivots[2 * width + j] + d * pivots[3 * width + j]);
    }
    for (; k < last; k++)
        for (ptrdiff_t j = start; j < width; j++)
            row[j] -= row[k] * row_at(system, k)[j];
}

static void substitute_back(const dense *system)
{
    for (int i = system->size - 1; i >= 0; i--) {
        double *row = row_at(system, i);
        for (int side = system->size; side < system->width; side++) {
            for (int j = i + 1; j < system->size; j++)
                row[side] -= row[j] * row_at(system, j)[side];
            row[side] /= row[i];
        }
    }
}

warp_status warp_linear_solve(double *rows, int size, const warp_exec *exec)
{
    const dense system = {rows, size, size + 2};
    for (int first = 0; first < size; first += PANEL) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        int end = min_int(first + PANEL, size);
        if (!factor_panel(&system, first, end))
            return WARP_SINGULAR;
        for (int i = first + 1; i < size; i++)
            update_row(&system, row_at(&system, i), first, min_int(i, end), end);
    }
    substitute_back(&system);
    return WARP_OK;
}
