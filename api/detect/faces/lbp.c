/* Runs a cascade of local binary patterns (Liao et al.) on a row of windows. */
#include <string.h>

#include "api/detect/faces/cascade.h"
#include "core/base/numbers.h"

#define RUN 256 /* windows at a time */

typedef uint16_t lanes __attribute__((vector_size(2 * CASCADE_LANES), aligned(2), may_alias));

/* For CASCADE_LANES windows from each start: which of the eight cells around the feature's middle
 * one are at least as bright as it, clockwise from the top left. */
static void find_patterns(uint16_t *patterns, const int *starts, int count, cascade_rect cell,
                          const uint16_t *windows, ptrdiff_t stride)
{
    ptrdiff_t columns[4], down = cell.height * stride;
    for (int i = 0, x = cell.x; i < 4; i++, x += cell.width)
        columns[i] = cell.y * stride + x / 2 + x % 2 * (stride / 2);
    for (int n = 0; n < count; n++) {
        lanes strips[12], cells[9], pattern = {0};
        for (int i = 0; i < 12; i++) {
            const uint16_t *row = windows + starts[n] + i / 3 * down;
            strips[i] =
                *(const lanes *)(row + columns[i % 3 + 1]) - *(const lanes *)(row + columns[i % 3]);
        }
        for (int i = 0; i < 9; i++)
            cells[i] = strips[i + 3] - strips[i];
        static const int clockwise[] = {0, 1, 2, 5, 8, 7, 6, 3};
        for (int i = 0; i < 8; i++) /* a comparison that holds gives -1 */
            pattern += pattern - (lanes)(cells[clockwise[i]] >= cells[4]);
        *(lanes *)(patterns + starts[n]) = pattern;
    }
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
        int starts[RUN], start_count = 0;
        for (int i = 0, covered = 0; i < left; i++) {
            bool is_new = alive[i] >= covered;
            starts[start_count] = alive[i];
            start_count += is_new;
            covered = is_new ? alive[i] + CASCADE_LANES : covered;
        }
        float sums[RUN];
        memset(sums, 0, left * sizeof *sums);
        for (; stump < model->stumps + model->stages[depth].end; stump++) {
            uint16_t patterns[RUN + CASCADE_LANES];
            find_patterns(patterns, starts, start_count, stump->rects[0], windows, stride);
            for (int i = 0; i < left; i++)
                sums[i] += leaf_of(stump, patterns[alive[i]]);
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
