/* Hands a plan to the renderer that suits it, for the whole output or a strip at a time. */
#include "core/base/numbers.h"
#include "core/base/shapes.h"
#include "core/resample/aligned/aligned.h"
#include "core/resample/tiled/tiled.h"

/* A strip this large is worth sharing among threads. */
#define STRIP_BYTES (2 << 20)

typedef struct renderer {
    const warp_plan *plan;
    warp_working working;
    union {
        warp_aligned aligned;
        warp_tiled tiled;
    };
} renderer;

static bool source_fits(const warp_plan *plan, const warp_source *source)
{
    const warp_image *src = &source->image;
    bool full_size = source_shrink(source).x == 1 && source_shrink(source).y == 1;
    return (src->data || source->read) && warp_shape_bytes(warp_image_shape(src)) != SIZE_MAX &&
           src->channels == plan->input.channels && src->depth == plan->input.depth &&
           (!full_size || (src->width == plan->input.width && src->height == plan->input.height));
}

/* Renders the output into `strip` again and again, and hands each filling to the sink if there is
 * one. The strip is as high as the output, or a multiple of TILE_SIDE. */
static warp_status render_strips(renderer *with, const warp_image *strip, const warp_sink *sink)
{
    warp_shape output = with->plan->output;
    warp_status status = WARP_OK;
    for (int top = 0; top < output.height && status == WARP_OK; top += strip->height) {
        warp_image rows = *strip;
        rows.height = min_int(strip->height, output.height - top);
        status = with->plan->is_aligned ? warp_aligned_render(&with->aligned, &rows, top)
                                        : warp_tiled_render(&with->tiled, &rows, top);
        if (status == WARP_OK && sink)
            status = sink->write(sink->opaque, &rows, top);
    }
    return status;
}

static warp_status render(const warp_plan *plan, const warp_image *strip, const warp_sink *sink,
                          const warp_source *source, const warp_exec *exec)
{
    renderer with = {.plan = plan};
    warp_status status = warp_working_init(&with.working, plan, exec);
    if (status != WARP_OK)
        return status;
    bool in_strips = strip->height < plan->output.height;
    status = plan->is_aligned
                 ? warp_aligned_init(&with.aligned, plan, source, in_strips, &with.working, exec)
                 : warp_tiled_init(&with.tiled, plan, source, &with.working, exec);
    if (status == WARP_OK)
        status = render_strips(&with, strip, sink);
    if (plan->is_aligned)
        warp_aligned_free(&with.aligned);
    else
        warp_tiled_free(&with.tiled);
    warp_working_free(&with.working);
    return status;
}

static size_t scratch_bytes(const warp_plan *plan, const warp_source *source, bool in_strips)
{
    return plan->is_aligned ? warp_aligned_scratch_bytes(plan, source, in_strips)
                            : warp_tiled_scratch_bytes(plan, source);
}

size_t warp_plan_scratch_bytes(const warp_plan *plan, const warp_source *source)
{
    return scratch_bytes(plan, source, false);
}

warp_status warp_plan_render(const warp_plan *plan, const warp_image *dst,
                             const warp_source *source, const warp_exec *exec)
{
    if (!dst->data || !has_shape(dst, plan->output) || !source_fits(plan, source))
        return WARP_INVALID;
    return render(plan, dst, NULL, source, exec);
}

static size_t bytes_with_strip(const warp_plan *plan, const warp_source *source, warp_shape strip)
{
    return warp_shape_bytes(strip) +
           scratch_bytes(plan, source, strip.height < plan->output.height);
}

/* A turn that keeps to the axes must hold either the source or the output, and takes the smaller:
 * the thumbnail of a photo that is stored on its side is one strip. */
static warp_shape strip_shape(const warp_plan *plan, const warp_source *source)
{
    warp_shape strip = plan->output;
    strip.height = TILE_SIDE;
    int tiles = max_int((int)(STRIP_BYTES / warp_shape_bytes(strip)), 1);
    strip.height = min_int(tiles * TILE_SIDE, plan->output.height);
    bool output_is_smaller =
        bytes_with_strip(plan, source, plan->output) < bytes_with_strip(plan, source, strip);
    return output_is_smaller ? plan->output : strip;
}

size_t warp_plan_strips_bytes(const warp_plan *plan, const warp_source *source)
{
    return bytes_with_strip(plan, source, strip_shape(plan, source));
}

warp_status warp_plan_render_strips(const warp_plan *plan, const warp_sink *sink,
                                    const warp_source *source, const warp_exec *exec)
{
    if (!sink->write || !source_fits(plan, source))
        return WARP_INVALID;
    warp_image strip;
    warp_status status = warp_image_alloc(&strip, strip_shape(plan, source));
    if (status == WARP_OK)
        status = render(plan, &strip, sink, source, exec);
    warp_image_free(&strip);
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
