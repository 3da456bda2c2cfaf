/* Runs a cascade of local binary patterns (Liao et al.) on a row of windows. */
#include <string.h>

#include "api/detect/faces/cascade.h"
#include "core/base/numbers.h"

#define RUN 256 /* windows at a time */

/* The 4×4 corners of a feature's cells in the first window; the next window's are one entry on. */
typedef struct lattice {
    const uint16_t *rows[4];
    ptrdiff_t columns[4];
} lattice;

void cascade_lbp_pack(uint16_t *packed, const integral_image *image, int rows)
{
    ptrdiff_t half = image->stride / 2;
    for (ptrdiff_t y = 0; y < rows; y++) {
        const uint32_t *sums = image->sums + y * image->stride;
        uint16_t *even = packed + y * image->stride, *odd = even + half;
        for (ptrdiff_t x = 0; x < half; x++) {
            even[x] = (uint16_t)sums[2 * x];
            odd[x] = (uint16_t)sums[2 * x + 1];
        }
    }
}

static lattice lattice_of(cascade_rect cell, const uint16_t *windows, ptrdiff_t stride)
{
    lattice corners;
    for (int i = 0; i < 4; i++) {
        int x = cell.x + i * cell.width;
        corners.rows[i] = windows + (cell.y + i * cell.height) * stride;
        corners.columns[i] = x / 2 + x % 2 * (stride / 2);
    }
    return corners;
}

static inline uint16_t cell_sum(const lattice *corners, int column, int row, ptrdiff_t window)
{
    const uint16_t *top = corners->rows[row] + window, *bottom = corners->rows[row + 1] + window;
    ptrdiff_t left = corners->columns[column], right = corners->columns[column + 1];
    return (uint16_t)((bottom[right] - bottom[left]) - (top[right] - top[left]));
}

/* Which of the eight cells around the middle one are at least as bright, clockwise from the top
 * left. Inlined, so that the loop over a whole row is vectorised. */
__attribute__((always_inline)) static inline uint16_t pattern_at(const lattice *c, ptrdiff_t i)
{
    uint16_t middle = cell_sum(c, 1, 1, i);
    return (cell_sum(c, 0, 0, i) >= middle ? 128 : 0) | (cell_sum(c, 1, 0, i) >= middle ? 64 : 0) |
           (cell_sum(c, 2, 0, i) >= middle ? 32 : 0) | (cell_sum(c, 2, 1, i) >= middle ? 16 : 0) |
           (cell_sum(c, 2, 2, i) >= middle ? 8 : 0) | (cell_sum(c, 1, 2, i) >= middle ? 4 : 0) |
           (cell_sum(c, 0, 2, i) >= middle ? 2 : 0) | (cell_sum(c, 0, 1, i) >= middle ? 1 : 0);
}

static float leaf_of(const cascade_stump *stump, unsigned pattern)
{
    return stump->leaves[~stump->subset[pattern / 32] >> pattern % 32 & 1];
}

/* Takes all the windows through a stage together, which leaves no branch to mispredict. */
static void run_stages(int *depths, int count, const cascade *model, const uint16_t *windows,
                       ptrdiff_t stride)
{
    int alive[RUN] = {0}, left = count;
    for (int i = 0; i < count; i++) {
        alive[i] = i;
        depths[i] = 0;
    }
    const cascade_stump *stump = model->stumps;
    for (int depth = 0; depth < model->stage_count && left > 0; depth++) {
        float sums[RUN];
        memset(sums, 0, left * sizeof *sums);
        for (; stump < model->stumps + model->stages[depth].end; stump++) {
            lattice corners = lattice_of(stump->rects[0], windows, stride);
            /* While many are left, it is quicker to work out the patterns of all. */
            if (left * 6 > count) {
                uint16_t patterns[RUN];
                for (ptrdiff_t i = 0; i < count; i++)
                    patterns[i] = pattern_at(&corners, i);
                for (int i = 0; i < left; i++)
                    sums[i] += leaf_of(stump, patterns[alive[i]]);
            } else {
                for (int i = 0; i < left; i++)
                    sums[i] += leaf_of(stump, pattern_at(&corners, alive[i]));
            }
        }
        int passed = 0;
        for (int i = 0; i < left; i++) {
            int window = alive[i], passes = sums[i] >= model->stages[depth].threshold;
            depths[window] += passes;
            alive[passed] = window;
            passed += passes;
        }
        left = passed;
    }
}

void cascade_lbp_depths(int *depths, int count, const cascade *model, const uint16_t *windows,
                        ptrdiff_t stride)
{
    for (int i = 0; i < count; i += RUN)
        run_stages(depths + i, min_int(RUN, count - i), model, windows + i, stride);
}
