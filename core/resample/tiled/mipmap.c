#include "core/resample/tiled/mipmap.h"

#include "core/geometry/rects.h"
#include "core/resample/aligned/resize.h"
#include "core/resample/tiled/footprint.h"

/* The widest reach of a sampler, the spline's, in pixels of its level. */
#define SAMPLER_REACH 12

/* A level's outermost pixels are means of many, but a clamp repeats the source's own. So levels for
 * a clamp go on this far beyond the picture, past the reach of the filter that makes them. */
#define CLAMP_MARGIN 4

static int margin_of(const warp_plan *plan)
{
    const warp_link *first = &plan->chain.links[0];
    return first->folds && first->stage.edge == WARP_EDGE_CLAMP ? CLAMP_MARGIN : 0;
}

static int level_count(const warp_plan *plan, const warp_source *source, warp_box region)
{
    warp_point shrink = source_shrink(source);
    double reduced = min_double(shrink.x, shrink.y);
    int deepest = warp_footprint_deepest_level(plan, plan->probe.most_even_shrink / reduced,
                                               plan->probe.most_shrink / reduced);
    int count = 1;
    for (int side = max_int(region.width, region.height); side > 1 && count <= deepest; count++)
        side = divide_up(side, 2);
    return count;
}

static warp_box needed_region(const warp_plan *plan, const warp_source *source)
{
    warp_point shrink = source_shrink(source);
    warp_rect reach = plan->probe.reach;
    /* The filters that make the levels reach a few output pixels. */
    if (plan->antialias)
        reach = rect_grown(reach, 6 * plan->probe.most_shrink);
    reach = (warp_rect){reach.left / shrink.x, reach.top / shrink.y, reach.right / shrink.x,
                        reach.bottom / shrink.y};
    return warp_plan_region(plan, source, rect_grown(reach, SAMPLER_REACH));
}

/* Sizes round up and the scale follows them, so that a level repeats in step with the source. */
static warp_axis_params halved_axis(int size, int margin, int new_margin)
{
    int inner = size - 2 * margin, half = divide_up(inner, 2);
    double step = (double)inner / half;
    return (warp_axis_params){
        half + 2 * new_margin, margin - new_margin * step, step, WARP_LANCZOS, true, INFINITY};
}

/* Makes that level from the one above it, which has that size. */
static warp_resize halving(const warp_plan *plan, int level, int width, int height)
{
    int margin = margin_of(plan), above = level > 1 ? margin : 0;
    warp_edge edge = plan->chain.links[0].stage.edge;
    return (warp_resize){
        .x = halved_axis(width, above, margin),
        .y = halved_axis(height, above, margin),
        .region = {0, 0, width, height},
        .edge = edge == WARP_EDGE_BACKGROUND ? WARP_EDGE_MIRROR : edge,
    };
}

size_t warp_mipmap_bytes(const warp_plan *plan, const warp_source *source)
{
    warp_box region = needed_region(plan, source);
    size_t bytes = warp_rows_bytes(source, region, region.height);
    warp_shape shape = {region.width, region.height, plan->input.channels, plan->input.depth};
    for (int i = 1; i < level_count(plan, source, region); i++) {
        warp_resize resize = halving(plan, i, shape.width, shape.height);
        /* Only whether `data` is NULL matters to the estimate, so any pointer will do. */
        warp_source in_memory = {.image.data = (uint8_t *)&shape};
        if (i == 1)
            bytes += warp_resize_scratch_bytes(&resize, &in_memory);
        shape.width = resize.x.count;
        shape.height = resize.y.count;
        bytes += warp_shape_bytes(shape);
    }
    return bytes;
}

static warp_status add_level(warp_mipmap *mipmap, const warp_plan *plan,
                             const warp_working *working, const warp_exec *exec)
{
    const warp_level *above = &mipmap->levels[mipmap->count - 1];
    warp_resize resize = halving(plan, mipmap->count, above->image.width, above->image.height);
    warp_level *level = &mipmap->levels[mipmap->count++];
    *level = (warp_level){
        .edge = above->edge,
        .scale = {above->scale.x / resize.x.step, above->scale.y / resize.y.step},
        .offset = {(above->offset.x - resize.x.start) / resize.x.step,
                   (above->offset.y - resize.y.start) / resize.y.step},
    };
    warp_status status =
        warp_image_alloc(&level->image, (warp_shape){resize.x.count, resize.y.count,
                                                     working->channels, working->depth});
    if (status != WARP_OK)
        return status;
    warp_source source = {.image = above->image};
    warp_resizer resizer;
    status = warp_resizer_init(&resizer, &resize, working->channels, &source, working, exec);
    if (status == WARP_OK)
        status = warp_resizer_run(&resizer, &level->image, 0);
    warp_resizer_free(&resizer);
    return status;
}

warp_status warp_mipmap_init(warp_mipmap *mipmap, const warp_plan *plan, const warp_source *source,
                             const warp_working *working, const warp_exec *exec)
{
    warp_box region = needed_region(plan, source);
    warp_point shrink = source_shrink(source);
    mipmap->count = 1;
    warp_status status = warp_rows_init(&mipmap->rows, source, region, region.height);
    if (status == WARP_OK)
        status = warp_rows_load(&mipmap->rows, 0, region.height, exec);
    mipmap->levels[0] = (warp_level){mipmap->rows.image,
                                     plan->chain.links[0].stage.edge,
                                     {1 / shrink.x, 1 / shrink.y},
                                     {-region.x, -region.y}};
    while (status == WARP_OK && mipmap->count < level_count(plan, source, region))
        status = add_level(mipmap, plan, working, exec);
    return status;
}

void warp_mipmap_free(warp_mipmap *mipmap)
{
    for (int i = 1; i < mipmap->count; i++)
        warp_image_free(&mipmap->levels[i].image);
    warp_rows_free(&mipmap->rows);
}
