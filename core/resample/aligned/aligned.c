#include "core/resample/aligned/aligned.h"

#include "core/geometry/rects.h"
#include "core/resample/aligned/resize.h"
#include "core/resample/backdrop.h"

/* The output pixels that the picture touches; none if the width is 0. */
static warp_box shown_box(const warp_chain *chain)
{
    warp_rect shown = {0, 0, chain->width, chain->height};
    for (int k = 0; k < chain->count; k++) {
        warp_matrix forward;
        const warp_link *link = &chain->links[k];
        if (link->cuts && warp_matrix_invert(&forward, &link->from_output) == WARP_OK)
            shown = rect_intersection(shown, rect_mapped(&forward, link->frame));
    }
    /* Frames that miss each other may still share a pixel. */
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

static warp_resize resize_of(const warp_plan *plan, const warp_source *source, warp_box shown)
{
    const warp_link *first = &plan->chain.links[0];
    const double(*m)[3] = first->from_output.m;
    bool transposed = fabs(m[0][1]) + fabs(m[1][0]) > fabs(m[0][0]) + fabs(m[1][1]);
    warp_rect from = rect_mapped(&first->from_output, rect_of_box(shown));
    warp_point shrink = source_shrink(source);
    warp_resize resize = {
        .x = axis_over(plan, from.left / shrink.x, from.right / shrink.x,
                       transposed ? shown.height : shown.width, source->image.width),
        .y = axis_over(plan, from.top / shrink.y, from.bottom / shrink.y,
                       transposed ? shown.width : shown.height, source->image.height),
        .edge = first->stage.edge,
        .turn = {m[0][transposed] < 0, m[1][!transposed] < 0, transposed},
    };
    warp_axis_reach x = warp_axis_measure(&resize.x), y = warp_axis_measure(&resize.y);
    resize.region =
        warp_plan_region(plan, source, rect_of_box((warp_box){x.first, y.first, x.count, y.count}));
    return resize;
}

size_t warp_aligned_scratch_bytes(const warp_plan *plan, const warp_source *source)
{
    warp_box shown = shown_box(&plan->chain);
    if (shown.width == 0)
        return WORKING_TABLE_BYTES;
    warp_resize resize = resize_of(plan, source, shown);
    return WORKING_TABLE_BYTES + warp_resize_scratch_bytes(&resize, source);
}

warp_status warp_aligned_render(const warp_plan *plan, const warp_image *dst,
                                const warp_source *source, const warp_working *working,
                                const warp_exec *exec)
{
    warp_box shown = shown_box(&plan->chain), whole = {0, 0, dst->width, dst->height};
    /* Where one frame cuts the picture away, another's edge may still blend with what is there. */
    if (plan->chain.count > 1 && (shown.width < whole.width || shown.height < whole.height))
        warp_image_fill(dst, plan->chain.links[0].stage.background);
    if (shown.width > 0) {
        warp_resize resize = resize_of(plan, source, shown);
        warp_image view = warp_image_view(dst, shown);
        warp_status status = warp_resize_run(&resize, &view, source, working, exec);
        if (status != WARP_OK)
            return status;
    }
    for (int k = 0; k < plan->chain.count; k++)
        if (plan->chain.links[k].shows_background)
            warp_backdrop_straight(plan, k, dst, whole);
    return WARP_OK;
}
