#include "api/job/input/pyramid.h"

#include <math.h>

/* A level serves only readers that shrink it this much more, so that their filter, not the
 * halving's, decides how sharp the result is. */
#define MARGIN 1.5
/* A smaller picture is read in less time than halving it would save. */
#define LEAST_PIXELS_TO_HALVE 2e6
#define HALVING_SCRATCH_BYTES (8 << 20)

/* Changes the description of a source to that of its half, if the half serves that reader. */
static bool halve(warp_source *source, double shrink)
{
    warp_image *image = &source->image;
    if ((double)image->width * image->height < LEAST_PIXELS_TO_HALVE ||
        2 * MARGIN * fmax(source->shrink_x, source->shrink_y) > shrink)
        return false;
    int width = (image->width + 1) / 2, height = (image->height + 1) / 2;
    source->shrink_x *= (double)image->width / width;
    source->shrink_y *= (double)image->height / height;
    image->width = width;
    image->height = height;
    return true;
}

static bool plan_reduction(warp_plan **plan, const warp_image *to, const warp_image *from,
                           bool linear, api_error *error)
{
    warp_stage stage = warp_stage_resize(from->width, from->height, to->width, to->height);
    warp_plan_params params = {.input = warp_image_shape(from),
                               .stages = &stage,
                               .stage_count = 1,
                               .interpolation = WARP_BICUBIC,
                               .linear = linear};
    return api_check(error, warp_plan_create(plan, &params, NULL));
}

static bool add_level(pyramid *held, const warp_source *description, int frames, api_error *error)
{
    pyramid_level *level = &held->levels[held->level_count++];
    level->shrink_x = description->shrink_x;
    level->shrink_y = description->shrink_y;
    return picture_alloc(&level->pic, warp_image_shape(&description->image), frames, error);
}

static pyramid empty_pyramid(const job_context *context)
{
    return (pyramid){.linear = arg_bool(context->request.spec, "linear"),
                     .exec = context->request.exec};
}

/* Levels that no reader needs are never held: the decoder's rows are reduced as they come. */
static bool plan_first_level(warp_plan **plan, warp_source *first, const input *in, double shrink,
                             api_error *error)
{
    warp_source decoded = decoder_describe(in->dec, shrink);
    *first = decoded;
    first->shrink_x = decoded.shrink_x ? decoded.shrink_x : 1;
    first->shrink_y = decoded.shrink_y ? decoded.shrink_y : 1;
    while (halve(first, shrink))
        ;
    return plan_reduction(plan, &first->image, &decoded.image, empty_pyramid(in->context).linear,
                          error);
}

bool pyramid_decode(pyramid *held, input *in, int frames, double shrink, api_error *error)
{
    *held = empty_pyramid(in->context);
    warp_plan *plan = NULL;
    warp_source first;
    bool ok = plan_first_level(&plan, &first, in, shrink, error) &&
              add_level(held, &first, frames, error);
    color_profile *profile = decoder_profile(in->dec);
    input_pass pass = {plan, shrink, .as_decoded = true, .convert = held->linear ? profile : NULL};
    held->levels[0].pic.profile = held->linear ? NULL : profile;
    for (int i = 0; ok && i < frames; i++)
        ok = input_render(&held->levels[0].pic.frames[i], in, i, &pass, error);
    warp_plan_free(plan);
    return ok;
}

bool pyramid_decode_bytes(double *bytes, const input *in, int frames, double shrink,
                          api_error *error)
{
    warp_plan *plan = NULL;
    warp_source first, decoded = {.image = decoder_describe(in->dec, shrink).image};
    if (!plan_first_level(&plan, &first, in, shrink, error))
        return false;
    *bytes = input_decode_bytes(in, shrink) + render_scratch_bytes(plan, decoded) +
             pyramid_bytes(warp_image_shape(&first.image), frames);
    warp_plan_free(plan);
    return true;
}

void pyramid_adopt(pyramid *held, picture *pic, const job_context *context)
{
    *held = empty_pyramid(context);
    held->levels[held->level_count++] = (pyramid_level){*pic, 1, 1};
    *pic = (picture){0};
}

double pyramid_bytes(warp_shape first, int frames)
{
    warp_source level = {{NULL, 0, first.width, first.height, first.channels, first.depth},
                         .shrink_x = 1,
                         .shrink_y = 1};
    double bytes = 0;
    do
        bytes += (double)warp_shape_bytes(warp_image_shape(&level.image)) * frames;
    while (halve(&level, INFINITY));
    return bytes + HALVING_SCRATCH_BYTES;
}

static bool add_half(pyramid *held, const warp_source *half, api_error *error)
{
    const picture *from = &held->levels[held->level_count - 1].pic;
    const picture *to = &held->levels[held->level_count].pic;
    warp_plan *plan = NULL;
    bool ok = add_level(held, half, from->frame_count, error) &&
              plan_reduction(&plan, &half->image, from->frames, held->linear, error);
    for (int i = 0; ok && i < from->frame_count; i++) {
        warp_source source = {.image = from->frames[i]};
        ok = api_check(error, warp_plan_render(plan, &to->frames[i], &source, held->exec));
    }
    warp_plan_free(plan);
    return ok;
}

warp_image pyramid_describe(const pyramid *held, double shrink)
{
    const pyramid_level *first = held->levels;
    warp_source level = {first->pic.frames[0], .shrink_x = first->shrink_x,
                         .shrink_y = first->shrink_y};
    for (int i = 1; i < PYRAMID_LEVELS && halve(&level, shrink); i++)
        continue;
    return level.image;
}

bool pyramid_source(warp_source *source, pyramid *held, int frame, double shrink, api_error *error)
{
    for (int i = 0;; i++) {
        const pyramid_level *level = &held->levels[i];
        *source = (warp_source){level->pic.frames[frame], .shrink_x = level->shrink_x,
                                .shrink_y = level->shrink_y};
        warp_source half = *source;
        if (i + 1 == PYRAMID_LEVELS || !halve(&half, shrink))
            return true;
        if (i + 1 == held->level_count && !add_half(held, &half, error))
            return false;
    }
}

void pyramid_free(pyramid *held)
{
    for (int i = 0; i < held->level_count; i++)
        picture_free(&held->levels[i].pic);
    held->level_count = 0;
}
