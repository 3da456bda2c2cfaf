/* The background is what resembles the picture's border and is joined to it: Zhang et al., "Minimum
 * Barrier Salient Object Detection at 80 FPS" (2015). */
#include "api/detect/saliency/saliency.h"

#include <math.h>
#include <stdlib.h>
#include <vips/vips.h>

#include "core/base/numbers.h"
#include "core/base/srgb.h"

enum {
    SIDE = 64, /* of the grid of cells that is laid over the picture */
    CELLS = SIDE * SIDE,
    BORDER = 3,   /* the cells along each side that are taken for background */
    BLOCK = 4,    /* the side of the smallest regions */
    NEAREST = 12, /* the background samples that a cell is compared with */
    NEARBY = 4,   /* how many cells away a crisp edge or a transparent cell counts */
    CRISP = 40,   /* a step between pixels, in 8-bit levels, that shows a part to be in focus */
    STEPS = 64,   /* between the first and the last position that is tried for a window */
};
/* Windows with this share of the best one's merit are as good. */
#define NEARLY_BEST 0.99

typedef struct planes {
    float lab[3][CELLS], alpha[CELLS];
    int step[CELLS];  /* the largest between two of the cell's pixels */
    int depth[CELLS]; /* cells from the border, which is 0; negative where it is transparent */
    float focus[CELLS], barrier[CELLS], contrast[CELLS], saliency[CELLS];
} planes;

static void reduce(planes *work, const warp_image *image)
{
    for (int i = 0; i < CELLS; i++) {
        int left = i % SIDE * image->width / SIDE, top = i / SIDE * image->height / SIDE;
        int right = max_int(left + 1, (i % SIDE + 1) * image->width / SIDE);
        int bottom = max_int(top + 1, (i / SIDE + 1) * image->height / SIDE);
        int sum[4] = {0}, step = 0;
        for (int y = top; y < bottom; y++) {
            const uint8_t *row = warp_image_row(image, y), *above = y ? row - image->stride : row;
            for (int x = left; x < right; x++) {
                for (int c = 0; c < 4; c++)
                    sum[c] += row[4 * x + c];
                int green = 4 * x + 1;
                step = max_int(step, abs(row[green] - row[x ? green - 4 : green]) +
                                         abs(row[green] - above[green]));
            }
        }
        work->step[i] = step;
        double full = 255.0 * (right - left) * (bottom - top);
        float x, y, z;
        vips_col_scRGB2XYZ((float)srgb_to_linear(sum[0] / full),
                           (float)srgb_to_linear(sum[1] / full),
                           (float)srgb_to_linear(sum[2] / full), &x, &y, &z);
        vips_col_XYZ2Lab(x, y, z, &work->lab[0][i], &work->lab[1][i], &work->lab[2][i]);
        work->alpha[i] = (float)(sum[3] / full);
    }
}

/* In cells; 0 for the outermost. */
static int from_edge(int cell)
{
    int x = cell % SIDE, y = cell / SIDE;
    return min_int(min_int(x, y), SIDE - 1 - max_int(x, y));
}

/* A photo that has been turned or padded has its border just inside the transparent part. */
static void measure_focus_and_depth(planes *work)
{
    for (int i = 0; i < CELLS; i++) {
        int column = i % SIDE, row = i / SIDE, step = 0, depth = from_edge(i);
        for (int y = max_int(row - NEARBY, 0); y <= min_int(row + NEARBY, SIDE - 1); y++) {
            for (int x = max_int(column - NEARBY, 0); x <= min_int(column + NEARBY, SIDE - 1);
                 x++) {
                step = max_int(step, work->step[y * SIDE + x]);
                if (work->alpha[y * SIDE + x] < 0.1f)
                    depth = min_int(depth, max_int(abs(x - column), abs(y - row)) - 2);
            }
        }
        work->focus[i] = (float)min_int(step, CRISP) / CRISP;
        work->depth[i] = depth;
    }
}

/* Adds each cell's minimum barrier distance: the least range of values on any path to the border.
 * Three raster scans come close enough to it. */
static void add_barrier(float *sum, const float *values, const int *depth)
{
    float low[CELLS], high[CELLS];
    for (int i = 0; i < CELLS; i++) {
        low[i] = depth[i] > 0 ? -INFINITY : values[i];
        high[i] = values[i];
    }
    for (int scan = 0, step = 1; scan < 3; scan++, step = -step) {
        for (int i = step > 0 ? 0 : CELLS - 1; i >= 0 && i < CELLS; i += step) {
            for (int k = 0; k < 2 && depth[i] > 0; k++) {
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

/* Each cell's mean distance from the most similar colours of the border. Unlike a distance from
 * their mean, it allows for a background of several colours, such as sky and grass. */
static void measure_contrast(planes *work)
{
    int samples[CELLS], count = 0;
    for (int i = 0, seen = 0; i < CELLS; i++)
        if (work->depth[i] >= 0 && work->depth[i] < BORDER && seen++ % 5 == 0)
            samples[count++] = i;
    if (count < NEAREST)
        return;
    /* A row at a time and without branches, so that the compiler can use vectors. */
    for (int row = 0; row < CELLS; row += SIDE) {
        float nearest[NEAREST][SIDE]; /* squared, and rising */
        for (int i = 0; i < NEAREST * SIDE; i++)
            nearest[i / SIDE][i % SIDE] = INFINITY;
        for (int n = 0; n < count; n++) {
            float squares[SIDE] = {0};
            for (int c = 0; c < 3; c++) {
                for (int x = 0; x < SIDE; x++) {
                    float difference = work->lab[c][row + x] - work->lab[c][samples[n]];
                    squares[x] += difference * difference;
                }
            }
            for (int k = 0; k < NEAREST; k++) {
                for (int x = 0; x < SIDE; x++) {
                    float held = nearest[k][x], offered = squares[x];
                    nearest[k][x] = held < offered ? held : offered;
                    squares[x] = held > offered ? held : offered;
                }
            }
        }
        for (int i = 0; i < NEAREST * SIDE; i++)
            work->contrast[row + i % SIDE] += sqrtf(nearest[i / SIDE][i % SIDE]) / NEAREST;
    }
}

/* Returns the mean. */
static double measure_saliency(planes *work)
{
    measure_focus_and_depth(work);
    for (int c = 0; c < 3; c++)
        add_barrier(work->barrier, work->lab[c], work->depth);
    measure_contrast(work);
    /* The clearer the edge, the more the picture is a cut-out, all of which is subject. Round
     * corners hardly count. */
    double clear = 0, most_barrier = 1, most_contrast = 1, mean = 0;
    for (int i = 0; i < CELLS; i++) {
        clear += from_edge(i) ? 0 : (1.0 - work->alpha[i]) / (4 * SIDE - 4);
        /* A blur behind the subject may have any colour, and so may what is transparent. */
        float counts = work->depth[i] < 0 ? 0 : work->focus[i];
        work->barrier[i] *= counts;
        work->contrast[i] *= counts;
        most_barrier = max_double(most_barrier, work->barrier[i]);
        most_contrast = max_double(most_contrast, work->contrast[i]);
    }
    for (int row = 0, i = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++, i++) {
            double x = (column + 0.5) / SIDE - 0.5, y = (row + 0.5) / SIDE - 0.5;
            double colour =
                (work->barrier[i] / most_barrier + 2 * work->contrast[i] / most_contrast) / 3;
            /* A stronger preference for the middle loses subjects that stand to one side. */
            work->saliency[i] =
                (float)(work->alpha[i] * (colour * exp(-2 * (x * x + y * y)) + clear));
            mean += work->saliency[i] / CELLS;
        }
    }
    return mean;
}

static void grow(salient_region *region, int cell, double weight)
{
    const int at[] = {cell % SIDE, cell / SIDE};
    for (int axis = 0; axis < 2; axis++) {
        region->low[axis] = fminf(region->low[axis], (float)at[axis] / SIDE);
        region->high[axis] = fmaxf(region->high[axis], (float)(at[axis] + 1) / SIDE);
    }
    region->weight += (float)weight;
}

/* Adds the boxes of the connected shapes above `level`. Together they weigh up to `weight`. */
static void add_shapes(saliency_finding *finding, const float *saliency, double mean, double level,
                       double weight)
{
    bool pending[CELLS];
    double total = 0;
    for (int i = 0; i < CELLS; i++) {
        pending[i] = saliency[i] > level;
        total += pending[i] ? saliency[i] - mean : 0;
    }
    for (int seed = 0; seed < CELLS; seed++) {
        if (!pending[seed])
            continue;
        salient_region shape = {.low = {1, 1}};
        int stack[CELLS], count = 0;
        stack[count++] = seed;
        pending[seed] = false;
        while (count) {
            int i = stack[--count];
            grow(&shape, i, weight * (saliency[i] - mean) / total);
            const int around[] = {i % SIDE ? i - 1 : -1, (i + 1) % SIDE ? i + 1 : -1, i - SIDE,
                                  i + SIDE};
            for (int k = 0; k < 4; k++) {
                if (around[k] >= 0 && around[k] < CELLS && pending[around[k]]) {
                    pending[around[k]] = false;
                    stack[count++] = around[k];
                }
            }
        }
        if (shape.weight > weight / 50 && finding->count < SALIENCY_MAX_REGIONS)
            finding->regions[finding->count++] = shape;
    }
}

/* Half of the weight goes to small blocks, which draw a window to where most of the saliency is.
 * The rest goes to whole shapes, which keep it from cutting off a thin part such as a neck or a
 * handle. No one level separates the subject in every picture, so there are several. */
bool saliency_detect(saliency_finding *finding, const warp_image *image, api_error *error)
{
    static const double levels[] = {1, 1.3, 1.6, 2, 2.5};
    const int level_count = sizeof levels / sizeof *levels, across = SIDE / BLOCK;
    planes *work = calloc(1, sizeof *work);
    if (!work)
        return api_fail_memory(error);
    reduce(work, image);
    double mean = measure_saliency(work), total = 0;
    for (int i = 0; i < CELLS; i++)
        total += max_double(work->saliency[i] - mean, 0);
    finding->count = total > 0.01 ? across * across : 0;
    for (int i = 0; i < finding->count; i++)
        finding->regions[i] = (salient_region){.low = {1, 1}};
    for (int i = 0; finding->count && i < CELLS; i++)
        grow(&finding->regions[i / SIDE / BLOCK * across + i % SIDE / BLOCK], i,
             0.5 * max_double(work->saliency[i] - mean, 0) / total);
    for (int i = 0; finding->count && i < level_count; i++)
        add_shapes(finding, work->saliency, mean, levels[i] * mean, 0.5 / level_count);
    free(work);
    return true;
}

/* How well a window of that length holds the region along one axis, at each position. It is best
 * whole and in the middle, so that the window does not stretch to take in clutter as well. */
static void fit_along(float *fits, const salient_region *region, int axis, double length)
{
    double low = region->low[axis], high = region->high[axis];
    for (int step = 0; step <= STEPS; step++) {
        double start = (1 - length) * step / STEPS;
        double inside = max_double(min_double(high, start + length) - max_double(low, start), 0);
        double share = inside / min_double(high - low, length);
        double off = clamp_double((low + high - 2 * start) / length - 1, -1, 1);
        fits[step] = length >= 1 ? 1 : (float)(share * share * (1 - 0.25 * off * off));
    }
}

/* The middle of the run of nearly best merits around merits[best * stride]. */
static double middle_of_best(const float *merits, ptrdiff_t stride, int best)
{
    double enough = NEARLY_BEST * merits[best * stride];
    int first = best, last = best;
    while (first > 0 && merits[(first - 1) * stride] >= enough)
        first--;
    while (last < STEPS && merits[(last + 1) * stride] >= enough)
        last++;
    return (first + last) / 2.0;
}

warp_point saliency_place_window(double *merit, const saliency_finding *finding, warp_point picture,
                                 warp_point window)
{
    enum {
        ROW = STEPS + 1
    };
    float merits[ROW * ROW] = {0};
    for (int i = 0; i < finding->count; i++) {
        float across[ROW], down[ROW];
        fit_along(across, &finding->regions[i], 0, window.x / picture.x);
        fit_along(down, &finding->regions[i], 1, window.y / picture.y);
        for (int y = 0; y < ROW; y++)
            for (int x = 0; x < ROW; x++)
                merits[y * ROW + x] += finding->regions[i].weight * down[y] * across[x];
    }
    int best = 0;
    for (int i = 0; i < ROW * ROW; i++)
        if (merits[i] > merits[best])
            best = i;
    *merit = fmin(merits[best], 1);
    double x = middle_of_best(&merits[best - best % ROW], 1, best % ROW);
    double y = middle_of_best(&merits[best % ROW], ROW, best / ROW);
    return (warp_point){(picture.x - window.x) * x / STEPS, (picture.y - window.y) * y / STEPS};
}
