/* Hands a plan to the renderer that suits it. */
#include "core/base/shapes.h"
#include "core/resample/aligned/aligned.h"
#include "core/resample/tiled/tiled.h"

size_t warp_plan_scratch_bytes(const warp_plan *plan, const warp_source *source)
{
    return plan->is_aligned ? warp_aligned_scratch_bytes(plan, source)
                            : warp_tiled_scratch_bytes(plan, source);
}

static bool fits_plan(const warp_plan *plan, const warp_image *dst, const warp_source *source)
{
    const warp_image *src = &source->image;
    bool full_size = source_shrink(source).x == 1 && source_shrink(source).y == 1;
    return dst->data && has_shape(dst, plan->output) && (src->data || source->read) &&
           warp_shape_bytes(warp_image_shape(src)) != SIZE_MAX &&
           src->channels == plan->input.channels && src->depth == plan->input.depth &&
           (!full_size || (src->width == plan->input.width && src->height == plan->input.height));
}

warp_status warp_plan_render(const warp_plan *plan, const warp_image *dst,
                             const warp_source *source, const warp_exec *exec)
{
    if (!fits_plan(plan, dst, source))
        return WARP_INVALID;
    warp_working working;
    warp_status status = warp_working_init(&working, plan, exec);
    if (status == WARP_OK)
        status = plan->is_aligned ? warp_aligned_render(plan, dst, source, &working, exec)
                                  : warp_tiled_render(plan, dst, source, &working, exec);
    warp_working_free(&working);
    return status;
}

warp_status warp_render(warp_image *dst, const warp_image *src, const warp_plan_params *params,
                        const warp_exec *exec)
{
    warp_plan_params whole = *params;
    warp_source source = {.image = *src};
    whole.input = warp_image_shape(src);
    *dst = (warp_image){0};
    warp_plan *plan;
    warp_status status = warp_plan_create(&plan, &whole, exec);
    if (status == WARP_OK)
        status = warp_image_alloc(dst, warp_plan_output(plan));
    if (status == WARP_OK)
        status = warp_plan_render(plan, dst, &source, exec);
    if (status != WARP_OK)
        warp_image_free(dst);
    warp_plan_free(plan);
    return status;
}
