#include "core/filter/spectral/short_columns.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <warp/matrix.h>

#include "core/base/numbers.h"

/* Floats that are summed side by side, in registers. */
#define LANES 8

static int matrix_floats(int height)
{
    return divide_up(2 * height * height, LANES) * LANES;
}

size_t warp_short_columns_bytes(int height, int length)
{
    return sizeof(float) * matrix_floats(height) * length;
}

warp_status warp_short_columns_init(warp_short_columns *filter, const float *spectra, int height,
                                    int length)
{
    *filter =
        (warp_short_columns){height, length, calloc(1, warp_short_columns_bytes(height, length))};
    if (!filter->terms)
        return WARP_NO_MEMORY;
    for (int v = 0; v < length; v++) {
        float *term = filter->terms + v * matrix_floats(height);
        for (int to = 0; to < height; to++) {
            double phase = 2 * WARP_PI * v * to / length, cosine = cos(phase), sine = sin(phase);
            for (int from = 0; from < height; from++, term += 2) {
                const float *value = spectra + 2 * (from * length + v);
                term[0] = (float)(value[0] * cosine - value[1] * sine);
                term[1] = (float)(value[0] * sine + value[1] * cosine);
            }
        }
    }
    return WARP_OK;
}

void warp_short_columns_free(warp_short_columns *filter)
{
    free(filter->terms);
    filter->terms = NULL;
}

static void sum_matrix(float *matrix, const float *gains, const warp_short_columns *filter)
{
    int floats = matrix_floats(filter->height);
    for (int first = 0; first < floats; first += LANES) {
        float sums[LANES] = {0};
        for (int v = 0; v < filter->length; v++)
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += gains[v] * filter->terms[v * floats + first + lane];
        memcpy(matrix + first, sums, sizeof sums);
    }
}

void warp_short_columns_filter(float *columns, int count, const float *gains,
                               const warp_short_columns *filter)
{
    int height = filter->height;
    float matrix[2 * SHORT_COLUMN * SHORT_COLUMN] = {0};
    sum_matrix(matrix, gains, filter);
    for (int i = 0; i < count; i++, columns += 2 * filter->length) {
        float result[2 * SHORT_COLUMN] = {0};
        const float *entry = matrix;
        for (int to = 0; to < 2 * height; to += 2) {
            for (int from = 0; from < 2 * height; from += 2, entry += 2) {
                result[to] += entry[0] * columns[from] - entry[1] * columns[from + 1];
                result[to + 1] += entry[0] * columns[from + 1] + entry[1] * columns[from];
            }
        }
        memcpy(columns, result, 2 * height * sizeof *result);
    }
}
