#include "core/resample/aligned/aligned.h"

#include "core/geometry/rects.h"
#include "core/resample/backdrop/backdrop.h"
#include "core/resample/edge.h"

static warp_box shown_box(const warp_chain *chain)
{
    warp_rect shown = {0, 0, chain->width, chain->height};
    for (int k = 0; k < chain->count; k++) {
        warp_matrix forward;
        const warp_link *link = &chain->links[k];
        if (!link->cuts || warp_matrix_invert(&forward, &link->from_output) != WARP_OK)
            continue;
        warp_rect inside = rect_intersection(rect_mapped(&link->from_output, shown), link->limits);
        if (!rect_has_area(inside))
            return (warp_box){0};
        shown = rect_intersection(shown, rect_mapped(&forward, inside));
    }
    shown = (warp_rect){floor(shown.left), floor(shown.top), ceil(shown.right), ceil(shown.bottom)};
    if (!rect_has_area(shown))
        return (warp_box){0};
    return (warp_box){(int)shown.left, (int)shown.top, (int)(shown.right - shown.left),
                      (int)(shown.bottom - shown.top)};
}

/* A filter several times as wide as the source's `side` would only reread its edges. */
static warp_axis_params axis_over(const warp_plan *plan, double start, double end, int count,
                                  int side)
{
    return (warp_axis_params){
        count, start, (end - start) / count, plan->interpolation, plan->antialias, 4.0 * side};
}

static warp_turn turn_of(const warp_plan *plan)
{
    const double(*m)[3] = plan->chain.links[0].from_output.m;
    bool transposed = fabs(m[0][1]) + fabs(m[1][0]) > fabs(m[0][0]) + fabs(m[1][1]);
    return (warp_turn){m[0][transposed] < 0, m[1][!transposed] < 0, transposed};
}

static warp_resize resize_of(const warp_plan *plan, const warp_source *source, warp_box shown,
                             bool in_strips)
{
    const warp_link *first = &plan->chain.links[0];
    warp_turn turn = turn_of(plan);
    bool transposed = turn.transposed;
    warp_rect from = rect_mapped(&first->from_output, rect_of_box(shown));
    warp_point shrink = source_shrink(source);
    warp_resize resize = {
        .x = axis_over(plan, from.left / shrink.x, from.right / shrink.x,
                       transposed ? shown.height : shown.width, source->image.width),
        .y = axis_over(plan, from.top / shrink.y, from.bottom / shrink.y,
                       transposed ? shown.width : shown.height, source->image.height),
        .edge = first->stage.edge,
        .turn = turn,
        .holds_region =
            edge_repeats(first->stage.edge) || (in_strips && (transposed || turn.y_reversed)),
    };
    warp_axis_reach x = warp_axis_measure(&resize.x), y = warp_axis_measure(&resize.y);
    resize.region =
        warp_plan_region(plan, source, rect_of_box((warp_box){x.first, y.first, x.count, y.count}));
    return resize;
}

size_t warp_aligned_scratch_bytes(const warp_plan *plan, const warp_source *source, bool in_strips)
{
    warp_box shown = shown_box(&plan->chain);
    if (shown.width == 0)
        return WORKING_TABLE_BYTES;
    warp_resize resize = resize_of(plan, source, shown, in_strips);
    return WORKING_TABLE_BYTES + warp_resize_scratch_bytes(&resize, source);
}

warp_status warp_aligned_init(warp_aligned *aligned, const warp_plan *plan,
                              const warp_source *source, bool in_strips,
                              const warp_working *working, const warp_exec *exec)
{
    *aligned = (warp_aligned){.plan = plan, .shown = shown_box(&plan->chain)};
    if (aligned->shown.width == 0)
        return WARP_OK;
    warp_resize resize = resize_of(plan, source, aligned->shown, in_strips);
    return warp_resizer_init(&aligned->resizer, &resize, plan->output.channels, source, working,
                             exec);
}

void warp_aligned_free(warp_aligned *aligned)
{
    warp_resizer_free(&aligned->resizer);
}

warp_status warp_aligned_render(warp_aligned *aligned, const warp_image *dst, int top)
{
    warp_box shown = aligned->shown;
    int first = max_int(shown.y, top), end = min_int(shown.y + shown.height, top + dst->height);
    if (first < end) {
        warp_image view =
            warp_image_view(dst, (warp_box){shown.x, first - top, shown.width, end - first});
        warp_status status = warp_resizer_run(&aligned->resizer, &view, first - shown.y);
        if (status != WARP_OK)
            return status;
    }
    return warp_backdrop_lay(dst, (warp_box){0, top, dst->width, dst->height},
                             &(warp_backdrop){.plan = aligned->plan});
}
