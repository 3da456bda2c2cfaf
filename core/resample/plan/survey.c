#include "core/resample/plan/plan.h"

#include "core/geometry/rects.h"

#define GRID_CELLS 24

/* The grid can miss the extremes of a map that is not affine by about this factor. */
#define GRID_ERROR 1.1

/* Whether a coarse grid tells where all the points between its own go. */
static bool is_predictable(const warp_chain *chain)
{
    for (int k = 0; k < chain->count; k++) {
        const warp_link *link = &chain->links[k];
        const warp_map *map = link->stage.map;
        warp_rect output = {0, 0, link->stage.width, link->stage.height};
        if (k > 0 && link->folds)
            return false;
        if (map && map->methods->is_smooth &&
            !map->methods->is_smooth(map, rect_mapped(&link->stage.backward, output)))
            return false;
    }
    return true;
}

warp_status warp_survey_chain(warp_survey *found, const warp_chain *chain, const warp_exec *exec)
{
    const warp_link *first = &chain->links[0];
    bool affine = first->is_matrix && warp_matrix_is_affine(&first->from_output);
    int cells = affine ? 1 : GRID_CELLS;
    warp_survey survey = {.reach = RECT_EMPTY, .least_shrink = INFINITY};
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
            survey.reach = rect_union(survey.reach, point);
            survey.least_shrink = min_double(least, survey.least_shrink);
            survey.most_even_shrink = max_double(least, survey.most_even_shrink);
            survey.most_shrink = max_double(most, survey.most_shrink);
            /* A point just outside speaks for the part of its cell that is inside. */
            double cell = most * max_int(chain->width, chain->height) / cells;
            if (!first->cuts || rect_contains(rect_grown(first->frame, cell), point))
                least_shown = min_double(least, least_shown);
        }
    }
    if (isfinite(least_shown))
        survey.least_shrink = least_shown;
    if (!isfinite(survey.least_shrink))
        survey.least_shrink = 1;
    if (!affine) {
        survey.least_shrink /= GRID_ERROR;
        survey.most_shrink *= GRID_ERROR;
        survey.most_even_shrink *= GRID_ERROR;
    }
    if (!defined)
        survey.most_shrink = survey.most_even_shrink = INFINITY;

    if (!defined || !is_predictable(chain))
        survey.reach = RECT_EVERYWHERE;
    else if (!first->is_matrix)
        survey.reach = rect_grown(survey.reach, survey.most_shrink *
                                                    max_int(chain->width, chain->height) / cells);
    *found = survey;
    return WARP_OK;
}
