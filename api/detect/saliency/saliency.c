/* The background is what resembles the picture's border and is joined to it: Zhang et al., "Minimum
 * Barrier Salient Object Detection at 80 FPS" (2015). */
#include "api/detect/saliency/saliency.h"

#include <math.h>
#include <stdlib.h>
#include <vips/vips.h>

#include "core/base/numbers.h"
#include "core/base/srgb.h"

enum {
    SIDE = SALIENCY_SIDE,
    CELLS = SIDE * SIDE,
    BORDER = 6, /* the cells of each side that are taken as a sample of the background */
    STEPS = 64, /* between the first and the last position that is tried for a window */
};
/* Windows that hold this share of what the best one holds are as good. */
#define NEARLY_BEST 0.97

typedef struct planes {
    float lab[3][CELLS], alpha[CELLS];
    float barrier[CELLS], contrast[CELLS], sides[4][CELLS];
} planes;

static void reduce(planes *work, const warp_image *image)
{
    for (int i = 0; i < CELLS; i++) {
        int left = i % SIDE * image->width / SIDE, top = i / SIDE * image->height / SIDE;
        int right = max_int(left + 1, (i % SIDE + 1) * image->width / SIDE);
        int bottom = max_int(top + 1, (i / SIDE + 1) * image->height / SIDE);
        int sum[4] = {0};
        for (int y = top; y < bottom; y++)
            for (int x = left; x < right; x++)
                for (int c = 0; c < 4; c++)
                    sum[c] += warp_image_row(image, y)[4 * x + c];
        double full = 255.0 * (right - left) * (bottom - top);
        float x, y, z;
        vips_col_scRGB2XYZ((float)srgb_to_linear(sum[0] / full),
                           (float)srgb_to_linear(sum[1] / full),
                           (float)srgb_to_linear(sum[2] / full), &x, &y, &z);
        vips_col_XYZ2Lab(x, y, z, &work->lab[0][i], &work->lab[1][i], &work->lab[2][i]);
        work->alpha[i] = (float)(sum[3] / full);
    }
}

static bool is_edge(int cell)
{
    return cell < SIDE || cell >= CELLS - SIDE || cell % SIDE == 0 || cell % SIDE == SIDE - 1;
}

/* Adds each cell's minimum barrier distance: the least range of values on any path to the edge.
 * Three raster scans come close enough to it. */
static void add_barrier(float *sum, const float *values)
{
    float low[CELLS], high[CELLS];
    for (int i = 0; i < CELLS; i++) {
        low[i] = is_edge(i) ? values[i] : -INFINITY;
        high[i] = values[i];
    }
    for (int scan = 0, step = 1; scan < 3; scan++, step = -step) {
        for (int i = step > 0 ? 0 : CELLS - 1; i >= 0 && i < CELLS; i += step) {
            for (int k = 0; k < 2 && !is_edge(i); k++) {
                int from = i - step * (k ? 1 : SIDE);
                float least = fminf(low[from], values[i]), most = fmaxf(high[from], values[i]);
                if (most - least < high[i] - low[i]) {
                    low[i] = least;
                    high[i] = most;
                }
            }
        }
    }
    for (int i = 0; i < CELLS; i++)
        sum[i] += high[i] - low[i];
}

/* Scales the largest value to 1, unless it is less than `least`. Returns that value. */
static float normalize(float *values, float least)
{
    float most = 0;
    for (int i = 0; i < CELLS; i++)
        most = fmaxf(most, values[i]);
    for (int i = 0; i < CELLS; i++)
        values[i] /= fmaxf(most, least);
    return most;
}

/* Each cell's Mahalanobis distance from the colours of a strip. */
static void contrast_with(float *distances, const planes *work, warp_box strip)
{
    /* The floor under the variance keeps noise on a plain background from standing out. */
    warp_matrix covariance = {{{10, 0, 0}, {0, 10, 0}, {0, 0, 10}}}, inverse;
    double mean[3] = {0}, count = strip.width * strip.height;
    for (int n = 0; n < count; n++) {
        int i = (strip.y + n / strip.width) * SIDE + strip.x + n % strip.width;
        for (int a = 0; a < 3; a++) {
            mean[a] += work->lab[a][i] / count;
            for (int b = 0; b < 3; b++)
                covariance.m[a][b] += (double)work->lab[a][i] * work->lab[b][i] / count;
        }
    }
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            covariance.m[a][b] -= mean[a] * mean[b];
    if (warp_matrix_invert(&inverse, &covariance) != WARP_OK)
        inverse = (warp_matrix){0};
    for (int i = 0; i < CELLS; i++) {
        double square = 0;
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                square +=
                    (work->lab[a][i] - mean[a]) * inverse.m[a][b] * (work->lab[b][i] - mean[b]);
        distances[i] = (float)sqrt(fmax(square, 0));
    }
    normalize(distances, 1);
}

/* The side that differs most is left out, since one side may be unlike the rest, as sky is. */
static void measure_contrast(planes *work)
{
    const warp_box strips[] = {{0, 0, SIDE, BORDER},
                               {0, SIDE - BORDER, SIDE, BORDER},
                               {0, 0, BORDER, SIDE},
                               {SIDE - BORDER, 0, BORDER, SIDE}};
    for (int side = 0; side < 4; side++)
        contrast_with(work->sides[side], work, strips[side]);
    for (int i = 0; i < CELLS; i++) {
        float sum = 0, most = 0;
        for (int side = 0; side < 4; side++) {
            sum += work->sides[side][i];
            most = fmaxf(most, work->sides[side][i]);
        }
        work->contrast[i] = sum - most;
    }
}

bool saliency_detect(saliency_map *map, const warp_image *image, api_error *error)
{
    planes *work = calloc(1, sizeof *work);
    if (!work)
        return api_fail_memory(error);
    reduce(work, image);
    for (int c = 0; c < 3; c++)
        add_barrier(work->barrier, work->lab[c]);
    measure_contrast(work);
    normalize(work->barrier, 5);
    normalize(work->contrast, 1);
    /* The clearer the edge, the more the picture is a cut-out, all of which is subject. Round
     * corners hardly count. */
    float clear = 0;
    for (int i = 0; i < CELLS; i++)
        clear += is_edge(i) ? (1 - work->alpha[i]) / (4 * SIDE - 4) : 0;
    for (int i = 0; i < CELLS; i++) {
        float colour = (work->barrier[i] + work->contrast[i]) / 2;
        map->cells[i] = work->alpha[i] * (colour * colour + clear);
    }
    free(work);
    map->found = normalize(map->cells, 1e-3F) > 1e-3F;
    return true;
}

/* How much of each cell along one axis lies in a window, whose start and length are in cells. */
static float covered(int cell, double start, double length)
{
    return (float)max_double(min_double(cell + 1, start + length) - max_double(cell, start), 0);
}

/* The middle of the run of nearly best sums around sums[best * stride]. */
static double middle_of_best(const float *sums, ptrdiff_t stride, int best)
{
    double enough = NEARLY_BEST * sums[best * stride];
    int first = best, last = best;
    while (first > 0 && sums[(first - 1) * stride] >= enough)
        first--;
    while (last < STEPS && sums[(last + 1) * stride] >= enough)
        last++;
    return (first + last) / 2.0;
}

warp_point saliency_place_window(double *held, const saliency_map *map, warp_point picture,
                                 warp_point window)
{
    warp_point size = {SIDE * window.x / picture.x, SIDE * window.y / picture.y};
    float rows[STEPS + 1][SIDE] = {{0}}, sums[STEPS + 1][STEPS + 1] = {{0}}, total = 0;
    for (int i = 0; map->found && i < CELLS; i++) {
        total += map->cells[i];
        for (int x = 0; x <= STEPS; x++)
            rows[x][i / SIDE] +=
                map->cells[i] * covered(i % SIDE, (SIDE - size.x) * x / STEPS, size.x);
    }
    int best_x = 0, best_y = 0;
    for (int y = 0; y <= STEPS; y++) {
        for (int x = 0; x <= STEPS; x++) {
            for (int row = 0; row < SIDE; row++)
                sums[y][x] += rows[x][row] * covered(row, (SIDE - size.y) * y / STEPS, size.y);
            if (sums[y][x] > sums[best_y][best_x]) {
                best_x = x;
                best_y = y;
            }
        }
    }
    *held = map->found ? fmin(sums[best_y][best_x] / total, 1) : 0;
    double x = middle_of_best(sums[best_y], 1, best_x);
    double y = middle_of_best(&sums[0][(int)x], STEPS + 1, best_y);
    return (warp_point){(picture.x - window.x) * x / STEPS, (picture.y - window.y) * y / STEPS};
}
