#include "core/resample/plan/plan.h"

#include "core/geometry/rects.h"

#define GRID_CELLS 24

/* The grid can miss the extremes of a map that is not affine by about this factor. */
#define GRID_ERROR 1.1

/* Whether a coarse grid tells where all the points between its own go. */
static bool is_predictable(const warp_chain *chain)
{
    for (int k = 0; k < chain->count; k++)
        if ((k > 0 && chain->links[k].folds) || !warp_stage_is_smooth(&chain->links[k].stage))
            return false;
    return true;
}

warp_status warp_probe_chain(warp_probe *found, const warp_chain *chain, const warp_exec *exec)
{
    const warp_link *first = &chain->links[0];
    bool affine = first->is_matrix && warp_matrix_is_affine(&first->from_output);
    int cells = affine ? 1 : GRID_CELLS;
    warp_probe probe = {.reach = RECT_EMPTY, .least_shrink = INFINITY};
    double least_shown = INFINITY;
    bool defined = true;

    for (int row = 0; row <= cells; row++) {
        if (!affine && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int column = 0; column <= cells; column++) {
            warp_point source,
                at = {(double)chain->width * column / cells, (double)chain->height * row / cells};
            warp_jacobian slope;
            if (!warp_chain_jacobian(chain, at, &source, &slope)) {
                defined = false;
                continue;
            }
            warp_rect point = {source.x, source.y, source.x, source.y};
            double least = warp_jacobian_least(&slope);
            double most = max_double(hypot(slope.along_x.x, slope.along_x.y),
                                     hypot(slope.along_y.x, slope.along_y.y));
            probe.reach = rect_union(probe.reach, point);
            probe.least_shrink = min_double(least, probe.least_shrink);
            probe.most_even_shrink = max_double(least, probe.most_even_shrink);
            probe.most_shrink = max_double(most, probe.most_shrink);
            /* A grid point just outside the frame counts, since part of its cell may be inside. */
            double cell = most * max_int(chain->width, chain->height) / cells;
            if (!first->cuts || rect_contains(rect_grown(first->frame, cell), point))
                least_shown = min_double(least, least_shown);
        }
    }
    if (isfinite(least_shown))
        probe.least_shrink = least_shown;
    if (!isfinite(probe.least_shrink))
        probe.least_shrink = 1;
    if (!affine) {
        probe.least_shrink /= GRID_ERROR;
        probe.most_shrink *= GRID_ERROR;
        probe.most_even_shrink *= GRID_ERROR;
    }
    if (!defined)
        probe.most_shrink = probe.most_even_shrink = INFINITY;

    if (!defined || !is_predictable(chain))
        probe.reach = RECT_EVERYWHERE;
    else if (!first->is_matrix)
        probe.reach = rect_grown(probe.reach,
                                 probe.most_shrink * max_int(chain->width, chain->height) / cells);
    *found = probe;
    return WARP_OK;
}
