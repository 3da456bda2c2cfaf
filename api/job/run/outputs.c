#include "api/job/run/outputs.h"

#include <math.h>

#include "api/job/run/execute.h"
#include "api/spec/spec.h"
#include "core/base/numbers.h"

/* Input pixels to one output pixel, by area. Up to this, the input's detail is all still there. */
#define LEAST_REDUCTION 1.1
/* A fax's pixels are at most about four times as long one way as the other. */
#define MOST_PIXEL_ASPECT 4.5

static const warp_color white = {255, 255, 255, 255}, transparent = {0};

bool output_blame(const output *out, api_error *error)
{
    if (error->pointer[0])
        api_error_under(error, "output");
    return variant_blame(out->variant, error);
}

encode_plan output_encode_plan(const output *out)
{
    const pipeline *pipe = &out->pipe;
    return encoder_plan(&out->request, (picture_format){pipe->output, pipe->params.frames,
                                                        .profile = pipe->profile});
}

bool output_check_size(const output *out, api_error *error)
{
    const pipeline *pipe = &out->pipe;
    double pixels = (double)pipe->output.width * pipe->output.height * pipe->params.frames;
    return pipe->provisional || context_check_result(pipeline_context(pipe), pixels, error) ||
           variant_blame(out->variant, error);
}

static void tell_encoder_of_geometry(output *out)
{
    warp_matrix jacobian = pipeline_jacobian(&out->pipe);
    double a = jacobian.m[0][0], b = jacobian.m[0][1], c = jacobian.m[1][0], d = jacobian.m[1][1];
    out->request.reduced = fabs(a * d - b * c) > LEAST_REDUCTION;
    out->request.axes_swapped = fabs(b) + fabs(c) > fabs(a) + fabs(d);
}

static encode_request request_for(const input *in, const json_t *options)
{
    const job_request *request = &in->context->request;
    const json_t *background = json_object_get(request->spec, "background");
    return (encode_request){
        .options = output_options_read(options),
        .origin = decoder_origin(in->dec),
        .accepted = request->accepted,
        .orientation = in->orientation == in->header->orientation ? 0 : in->header->orientation,
        .background = background ? value_color(background) : white,
        .exec = request->exec,
        .warnings = &in->context->warnings,
    };
}

/* Faxes and scans mean it when their two resolutions differ; in photos that is a writer's slip. */
static bool has_oblong_pixels(const image_header *header)
{
    double ratio = header->dpi_y > 0 ? header->dpi_x / header->dpi_y : 1;
    return fabs(ratio - 1) > 0.01 && ratio > 1 / MOST_PIXEL_ASPECT && ratio < MOST_PIXEL_ASPECT &&
           (header->format == FORMAT_TIFF || warp_color_channels(header->shape.channels) == 1);
}

/* Has the first resize keep the paper's shape, unless it is told to stretch. */
static bool plan_square_pixels(pipeline_params *params, image_header *origin, api_error *error)
{
    pipeline_params before = *params;
    int position = 0;
    while (position < params->ops.end && op_list_def(&params->ops, position) != op_find("resize"))
        position++;
    const json_t *args = op_list_args(&params->ops, position);
    if (position == params->ops.end ||
        (arg_is(args, "fit", "fill") && arg_has(args, "width") && arg_has(args, "height")))
        return true;
    /* Earlier operations may have turned or stretched the pixels. */
    before.ops.end = position;
    pipeline pipe = {0};
    bool ok = pipeline_plan(&pipe, &before, error);
    warp_matrix back = pipeline_jacobian(&pipe);
    pipeline_free(&pipe);
    double aspect = hypot(back.m[0][1] / origin->dpi_x, back.m[1][1] / origin->dpi_y) /
                    hypot(back.m[0][0] / origin->dpi_x, back.m[1][0] / origin->dpi_y);
    params->squaring_op = position;
    params->pixel_aspect = isfinite(aspect) ? aspect : 0;
    origin->dpi_x = origin->dpi_y = fmax(origin->dpi_x, origin->dpi_y);
    return ok;
}

/* Settles the option `hdr`, and the format if that depends on it. The input's map is looked for
 * only if it could be kept or warned of. */
static bool settle_hdr(output *out, input *in, const op_list *ops, api_error *error)
{
    output_options *options = &out->request.options;
    bool is_asked = options->hdr == TRISTATE_ON, is_lossless = options->lossless == TRISTATE_ON;
    bool keeps_all = !options->hdr && options->metadata == METADATA_KEEP;
    bool is_wanted = is_asked || keeps_all || (!options->hdr && is_lossless);
    options->hdr = TRISTATE_OFF;
    if (!is_wanted)
        return true;
    const gain_input *gain = input_gain_map(in, error);
    if (!gain)
        return false;
    out->request.reports_gain_map = gain->map.is_announced && (is_asked || keeps_all);
    if (!gain->in.dec || !op_list_keeps_gain(ops))
        return true;
    if (is_asked && options->negotiates && !is_lossless && options->depth != 16 &&
        options->palette != TRISTATE_ON) {
        options->negotiates = false;
        options->format = FORMAT_JPEG;
    }
    encode_outlook outlook;
    if (encoder_foresee(&outlook, &out->request, &(api_error){0}) && outlook.format == FORMAT_JPEG)
        options->hdr = TRISTATE_ON;
    return true;
}

bool output_plan(output *out, input *in, int index, bool for_display, api_error *error)
{
    const json_t *spec = in->context->request.spec;
    const json_t *variant =
        index < 0 ? NULL : json_array_get(json_object_get(spec, "variants"), index);
    *out =
        (output){arg_text(variant, "name"), index,
                 .request = request_for(in, json_object_get(variant ? variant : spec, "output"))};
    const output_options *options = &out->request.options;
    op_list ops = op_list_of(json_object_get(spec, "ops"), json_object_get(variant, "ops"), index);
    if (!settle_hdr(out, in, &ops, error))
        return false;
    encode_outlook outlook;
    if (!encoder_foresee(&outlook, &out->request, error))
        return output_blame(out, error);
    out->has_pages = outlook.has_pages && !in->header->animated && in->header->frames > 1 &&
                     !input_picks_frame(in);

    pipeline_params params = pipeline_params_for(in, ops);
    bool only_looks =
        for_display && ops.end == 0 && !variant && !options->format && !options->negotiates;
    params.frames = outlook.keeps_animation && !only_looks ? in->frame_count : 1;
    params.background = outlook.has_alpha ? transparent : white;
    params.target = !for_display && output_keeps_profile(options) ? params.start.profile : NULL;
    params.stays_in_target =
        params.target && options->hdr == TRISTATE_ON && params.start.shape.channels == 3;
    /* Viewers of documents go by the resolution. Browsers show every pixel square. */
    bool shows_square = options->dpi_x ? options->dpi_x == options->dpi_y : !outlook.has_pages;
    if (shows_square && has_oblong_pixels(in->header) &&
        !plan_square_pixels(&params, &out->request.origin.header, error))
        return false;
    for (int i = 0; input_is_drawing(in) && i < options->icon_size_count; i++)
        if (options->format == FORMAT_ICO)
            params.least_side = max_int(params.least_side, options->icon_sizes[i]);
    if (!context_check_pixels(in->context, "the image", params.start.shape, params.frames, error) ||
        !pipeline_plan(&out->pipe, &params, error))
        return false;
    tell_encoder_of_geometry(out);
    /* A drawing may be drawn larger than its header says. */
    warp_source source = decoder_describe(in->dec, pipeline_shrink(&out->pipe));
    return context_check_pixels(in->context, "the image as drawn", warp_image_shape(&source.image),
                                1, error);
}

static double least_shrink(const output_set *set)
{
    double shrink = INFINITY;
    for (int i = 0; i < set->count; i++) {
        /* What a detector finds may be a small part of the picture, which is then enlarged. */
        const pipeline *pipe = &set->items[i].pipe;
        shrink = fmin(shrink, pipeline_detects_first(pipe) ? 1 : pipeline_shrink(pipe));
    }
    return shrink;
}

static int most_frames(const output_set *set)
{
    int frames = 1;
    for (int i = 0; i < set->count; i++)
        frames = max_int(frames, set->items[i].pipe.params.frames);
    return frames;
}

static bool ever_has_alpha(const pipeline *pipe)
{
    for (int i = 0; i < pipe->step_count; i++)
        if (warp_has_alpha(pipe->steps[i].output.channels))
            return true;
    return false;
}

/* Where the operations are cut so that a last geometric run can fuse with each variant's. */
static int end_of_trunk(const pipeline *whole)
{
    const step *last = NULL, *before = NULL;
    for (const step *each = whole->steps; each < whole->steps + whole->step_count; each++) {
        if (each->kind != STEP_TO_SRGB && each->kind != STEP_DETECT) {
            before = last;
            last = each;
        }
    }
    if (!before)
        return 0;
    return last->kind == STEP_WARP && last->first_op >= before->end_op ? last->first_op
                                                                       : whole->params.ops.end;
}

/* Plans the spec's own operations once for all variants. Leaves no trunk if they are only one
 * geometric run, or if it would differ among variants. */
static bool plan_trunk(output_set *set, api_error *error)
{
    pipeline_params params = set->items[0].pipe.params;
    params.ops = op_list_of(params.ops.shared, NULL, -1);
    params.frames = most_frames(set);
    bool profiles_differ = false, backgrounds_differ = false, shapes_differ = false;
    for (int i = 1; i < set->count; i++) {
        const pipeline_params *other = &set->items[i].pipe.params;
        profiles_differ |=
            other->target != params.target || other->stays_in_target != params.stays_in_target;
        backgrounds_differ |= other->background.a != params.background.a;
        shapes_differ |= other->pixel_aspect != params.pixel_aspect;
    }
    if (backgrounds_differ)
        params.background = transparent;
    pipeline *trunk = &set->trunk;
    if (!pipeline_plan(trunk, &params, error))
        return false;
    params.ops.end = end_of_trunk(trunk);
    if (params.ops.end && params.ops.end < trunk->params.ops.end &&
        !pipeline_plan(trunk, &params, error))
        return false;
    if (!params.ops.end || profiles_differ || shapes_differ ||
        (backgrounds_differ && ever_has_alpha(trunk)))
        pipeline_free(trunk);
    return true;
}

static bool plan_sharing(output_set *set, api_error *error)
{
    double branches = 0, shared = 0;
    if (!plan_trunk(set, error))
        return false;
    for (int i = 0; i < set->count; i++) {
        const pipeline *pipe = &set->items[i].pipe;
        branches = fmax(branches, estimate_from_memory(pipe));
    }
    if (set->trunk.steps)
        shared =
            estimate_from_decoder(&set->trunk) + pyramid_bytes(set->trunk.output, most_frames(set));
    else if (!pyramid_decode_bytes(&shared, set->in, most_frames(set), least_shrink(set), error))
        return false;
    set->peak_bytes = shared + branches;
    return true;
}

/* A drawing is drawn for each variant, at the scale that it needs. Frames that are shared to be
 * mixed in linear light are sRGB. */
static bool can_share(const output_set *set)
{
    for (int i = 0; arg_bool(set->in->context->request.spec, "linear") && i < set->count; i++)
        if (set->items[i].pipe.params.stays_in_target)
            return false;
    return set->count > 1 && !input_is_drawing(set->in);
}

bool outputs_plan(output_set *set, input *in, bool for_display, api_error *error)
{
    const json_t *variants = json_object_get(in->context->request.spec, "variants");
    *set = (output_set){.in = in, .count = variants ? (int)json_array_size(variants) : 1};
    for (int i = 0; i < set->count; i++)
        if (!output_plan(&set->items[i], in, variants ? i : -1, for_display, error))
            return false;
    if (can_share(set))
        return plan_sharing(set, error);
    for (int i = 0; i < set->count; i++)
        set->peak_bytes = fmax(set->peak_bytes, estimate_from_decoder(&set->items[i].pipe));
    return true;
}

/* Makes the frames that the variants start from. */
static bool hold_shared(pyramid *held, output_set *set, api_error *error)
{
    if (!set->trunk.steps)
        return pyramid_decode(held, set->in, most_frames(set), least_shrink(set), error);
    picture shared;
    bool ok = pipeline_run(&shared, &set->trunk, error);
    pyramid_adopt(held, &shared, set->in->context);
    return ok;
}

/* Plans each variant anew, to start from those frames. */
static bool plan_branches(output_set *set, pyramid *held, api_error *error)
{
    const picture *shared = &held->levels[0].pic;
    double bytes = 0;
    for (output *out = set->items; out < set->items + set->count; out++) {
        if (out->is_direct)
            continue;
        pipeline_params params = out->pipe.params;
        params.source.held = held;
        params.start.profile = shared->profile;
        out->trunk = set->trunk.steps ? &set->trunk : NULL;
        if (out->trunk)
            params.start = pipeline_start_from(shared, set->trunk.params.ops.end);
        if (!pipeline_plan(&out->pipe, &params, error))
            return false;
        bytes = fmax(bytes, estimate_from_memory(&out->pipe));
    }
    bytes += pyramid_bytes(picture_shape(shared), shared->frame_count);
    return context_reserve(set->in->context, bytes, set->peak_bytes, error);
}

bool outputs_run(output_set *set, output_sink *deliver, void *opaque, api_error *error)
{
    pyramid held = {0};
    bool shares = false;
    for (int i = 0; i < set->count; i++)
        shares |= can_share(set) && !set->items[i].is_direct;
    bool ok = !shares || (hold_shared(&held, set, error) && plan_branches(set, &held, error));
    for (int i = 0; ok && i < set->count; i++) {
        if (set->items[i].is_direct)
            continue;
        picture pic;
        ok = pipeline_run(&pic, &set->items[i].pipe, error) && deliver(opaque, i, &pic, error);
        picture_free(&pic);
    }
    pyramid_free(&held);
    return ok;
}

void outputs_free(output_set *set)
{
    for (int i = 0; i < set->count; i++)
        pipeline_free(&set->items[i].pipe);
    pipeline_free(&set->trunk);
}
