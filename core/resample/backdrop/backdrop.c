#include "core/resample/backdrop/backdrop.h"

#include "core/geometry/plane.h"
#include "core/resample/backdrop/cell.h"

static bool is_cell(warp_box box)
{
    return box.width <= CELL_SIDE && box.height <= CELL_SIDE;
}

/* Whether a cell is clear of the frame's sides, judged by its corners. */
static bool is_well_inside(const warp_patch *patch, const warp_link *link, warp_box cell)
{
    double xs[4], ys[4];
    warp_rect bounds;
    warp_patch_trace(patch, NULL, 0, xs, ys,
                     &(warp_lattice){{cell.x, cell.y}, {cell.width, cell.height}, 2, 2});
    rect_around(&bounds, xs, ys, 4);
    return rect_contains(link->limits, rect_grown(bounds, rect_longer_side(bounds) / 8));
}

static warp_overlap overlap_with(const warp_backdrop *backdrop, int k, warp_box box)
{
    const warp_link *link = &backdrop->plan->chain.links[k];
    if (!link_may_show_background(link))
        return OVERLAP_INSIDE;
    if (link->is_matrix)
        return warp_straight_overlap(link, box);
    const warp_patch *patch = &backdrop->patches[k];
    if (patch->kind == PATCH_NONE)
        return OVERLAP_PARTLY;
    if (!link->cuts || rect_contains(rect_grown(link->limits, FRAME_SLACK), patch->bounds))
        return OVERLAP_INSIDE;
    if (!rect_has_area(rect_intersection(link->limits, rect_grown(patch->bounds, FRAME_SLACK))))
        return OVERLAP_OUTSIDE;
    return is_cell(box) && is_well_inside(patch, link, box) ? OVERLAP_INSIDE : OVERLAP_PARTLY;
}

bool warp_backdrop_covers(const warp_backdrop *backdrop, warp_box box)
{
    for (int k = backdrop->first_link; k < backdrop->plan->chain.count; k++)
        if (overlap_with(backdrop, k, box) == OVERLAP_OUTSIDE)
            return true;
    return false;
}

/* Links without a patch share one trace through the chain, so the cost is linear in its length. */
static warp_status lay_cell(const warp_image *dst, warp_box box, const warp_backdrop *backdrop)
{
    const warp_chain *chain = &backdrop->plan->chain;
    warp_lattice lattice = cell_lattice(box);
    double xs[CELL_POINTS], ys[CELL_POINTS];
    int traced = chain->count; /* the link in whose input xs and ys lie, if they were traced */
    warp_backdrop_cell cell;
    warp_cell_start(&cell, backdrop->plan, box);

    for (int k = chain->count - 1; k >= backdrop->first_link; k--) {
        const warp_link *link = &chain->links[k];
        if (overlap_with(backdrop, k, box) == OVERLAP_INSIDE)
            continue;
        if (link->is_matrix) {
            warp_cell_cut_straight(&cell, link);
            continue;
        }
        const warp_patch *patch = &backdrop->patches[k];
        if (patch->kind == PATCH_NONE && warp_exec_cancelled(backdrop->exec))
            return WARP_CANCELLED;
        if (traced < chain->count) {
            warp_chain_trace_on(chain, traced, k, xs, ys, lattice.columns * lattice.rows);
            traced = k;
        } else {
            warp_patch_trace(patch, chain, k, xs, ys, &lattice);
            traced = patch->kind == PATCH_NONE ? k : traced;
        }
        warp_cell_cut_curved(&cell, link, xs, ys);
    }
    warp_cell_lay(dst, &cell);
    return WARP_OK;
}

static warp_status lay_halves(const warp_image *dst, warp_box box, const warp_backdrop *backdrop)
{
    warp_box halves[2];
    box_halve(halves, box, box.width > box.height, CELL_SIDE);
    warp_status status = WARP_OK;
    for (int i = 0; i < 2 && status == WARP_OK; i++) {
        warp_image view = warp_image_view(dst, box_within(halves[i], box));
        status = warp_backdrop_lay(&view, halves[i], backdrop);
    }
    return status;
}

warp_status warp_backdrop_lay(const warp_image *dst, warp_box box, const warp_backdrop *backdrop)
{
    const warp_chain *chain = &backdrop->plan->chain;
    warp_backdrop rest = *backdrop;
    const warp_link *crossing = NULL;
    int crossings = 0;
    for (int k = chain->count - 1; k >= rest.first_link; k--) {
        warp_overlap overlap = overlap_with(backdrop, k, box);
        if (overlap == OVERLAP_OUTSIDE) {
            warp_image_fill(dst, chain->links[k].stage.background);
            rest.first_link = k + 1;
        } else if (overlap == OVERLAP_PARTLY) {
            crossing = &chain->links[k];
            crossings++;
        }
    }
    if (crossings == 0)
        return WARP_OK;
    if (crossings == 1 && crossing->is_matrix) {
        warp_straight_lay(dst, box, backdrop->plan, crossing);
        return WARP_OK;
    }
    return is_cell(box) ? lay_cell(dst, box, &rest) : lay_halves(dst, box, &rest);
}
