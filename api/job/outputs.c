#include "api/job/outputs.h"

#include <math.h>

#include "api/job/color_space.h"
#include "api/job/estimate.h"
#include "api/job/planner.h"
#include "core/base/numbers.h"

/* Input pixels to one output pixel, by area. Up to this, the input's detail is all still there. */
#define LEAST_REDUCTION 1.1

static const warp_color white = {255, 255, 255, 255}, transparent = {0};

bool output_blame(const output *out, api_error *error)
{
    if (error->pointer[0])
        api_error_under(error, "output");
    return variant_blame(out->variant, error);
}

bool output_fit_format(output *out, warp_shape shape, api_error *error)
{
    const pipeline_params *params = &out->line.params;
    encoder_fit_format(&out->encoder, shape, params->frames, params->context->request.accepted);
    return encoder_check(&out->encoder, shape, params->frames, error) || output_blame(out, error);
}

bool output_needs_srgb(const output *out, warp_shape shape)
{
    return warp_has_alpha(shape.channels) && !format_describe(out->encoder.format)->has_alpha &&
           !color_suits_any_profile(out->encoder.background);
}

bool output_prepare(output *out, rendering *made, const input *in, api_error *error)
{
    warp_shape shape = picture_shape(&made->pic);
    if (!output_fit_format(out, shape, error) ||
        (output_needs_srgb(out, shape) && !rendering_to_srgb(made, in, error)))
        return false;
    out->encoder.in_origin_profile = made->in_profile;
    return true;
}

bool output_has_pages(const output *out, const input *in)
{
    return out->encoder.format == FORMAT_TIFF && !in->header->animated && in->header->frames > 1 &&
           !json_is_number(json_object_get(in->options, "frames"));
}

void output_warn_dropped(const output *out, const input *in)
{
    bool wants_still =
        in->header->animated && json_is_false(json_object_get(out->encoder.output, "animate"));
    if (!wants_still && !output_has_pages(out, in))
        input_warn_dropped(in, out->line.params.frames);
}

static void tell_encoder_of_geometry(output *out)
{
    const warp_matrix *jacobian = &out->line.jacobian;
    double a = jacobian->m[0][0], b = jacobian->m[0][1], c = jacobian->m[1][0],
           d = jacobian->m[1][1];
    out->encoder.reduced = fabs(a * d - b * c) > LEAST_REDUCTION;
    out->encoder.axes_swapped = fabs(b) + fabs(c) > fabs(a) + fabs(d);
}

bool output_plan(output *out, input *in, int index, bool for_display, api_error *error)
{
    const job_request *request = &in->context->request;
    const json_t *variant =
        index < 0 ? NULL : json_array_get(json_object_get(request->spec, "variants"), index);
    *out = (output){.variant = index};
    const json_t *background = json_object_get(request->spec, "background");
    out->name = arg_text(variant, "name");
    encoder_params *encoder = &out->encoder;
    *encoder = (encoder_params){
        .output = json_object_get(variant ? variant : request->spec, "output"),
        .origin = in->dec,
        .upright = in->orientation == in->header->orientation,
        .background = background ? value_color(background) : white,
        .exec = request->exec,
        .warnings = &in->context->warnings,
    };
    if (!encoder_choose_format(&encoder->format, encoder->output, in->header, request->accepted,
                               error))
        return output_blame(out, error);

    const format_info *format = format_describe(encoder->format);
    op_list ops = op_list_of(json_object_get(request->spec, "ops"), json_object_get(variant, "ops"),
                             out->variant);
    pipeline_params params = pipeline_params_for(in, ops);
    bool only_looks =
        for_display && ops.end == 0 && !variant && !arg_has(encoder->output, "format");
    params.frames = encoder_animates(encoder->format, encoder->output, in->header) && !only_looks
                        ? in->frame_count
                        : 1;
    params.background = format->has_alpha ? transparent : white;
    params.keep_profile = !for_display && encoder_keeps_profile(encoder->output);
    if (!context_check_pixels(in->context, "the image", params.input, params.frames, error) ||
        !pipeline_plan(&out->line, &params, error))
        return false;
    tell_encoder_of_geometry(out);
    encoder_fit_format(encoder, out->line.output, params.frames, request->accepted);
    /* A drawing may be drawn larger than its header says. */
    warp_source source = decoder_describe(in->dec, pipeline_shrink(&out->line));
    return context_check_pixels(in->context, "the image as drawn", warp_image_shape(&source.image),
                                1, error);
}

static bool replan(pipeline *line, pipeline_params params, api_error *error)
{
    pipeline_free(line);
    return pipeline_plan(line, &params, error);
}

static double least_shrink(const output_set *set)
{
    double shrink = INFINITY;
    for (int i = 0; i < set->count; i++) {
        /* What a detector finds may be a small part of the picture, which is then enlarged. */
        const pipeline *line = &set->items[i].line;
        shrink = fmin(shrink, pipeline_detects_first(line) ? 1 : pipeline_shrink(line));
    }
    return shrink;
}

static int most_frames(const output_set *set)
{
    int frames = 1;
    for (int i = 0; i < set->count; i++)
        frames = max_int(frames, set->items[i].line.params.frames);
    return frames;
}

static bool ever_has_alpha(const pipeline *line)
{
    for (int i = 0; i < line->step_count; i++)
        if (warp_has_alpha(line->steps[i].output.channels))
            return true;
    return false;
}

/* Plans the spec's own operations once for all variants, but for a last geometric run, which fuses
 * with each variant's. Leaves no trunk if nothing remains, or if it would differ among variants. */
static bool plan_trunk(output_set *set, api_error *error)
{
    pipeline_params params = set->items[0].line.params;
    params.ops = op_list_of(params.ops.shared, NULL, -1);
    params.frames = most_frames(set);
    bool profiles_differ = false, backgrounds_differ = false;
    for (int i = 1; i < set->count; i++) {
        const pipeline_params *other = &set->items[i].line.params;
        profiles_differ |= params.in_profile && other->keep_profile != params.keep_profile;
        backgrounds_differ |= other->background.a != params.background.a;
    }
    if (backgrounds_differ)
        params.background = transparent;
    pipeline *trunk = &set->trunk;
    if (!pipeline_plan(trunk, &params, error))
        return false;
    const step *last = &trunk->steps[trunk->step_count - 1];
    bool is_one_run = trunk->step_count == 1;
    if (!is_one_run && last->kind == STEP_WARP && last->first_op >= last[-1].end_op) {
        params.ops.end = last->first_op;
        if (!replan(trunk, params, error))
            return false;
    }
    if (is_one_run || profiles_differ || (backgrounds_differ && ever_has_alpha(trunk)))
        pipeline_free(trunk);
    return true;
}

/* Plans each variant anew, to start from frames that are held, and bounds what they take. */
static bool plan_branches(double *bytes, output_set *set, warp_shape shape, bool in_profile,
                          api_error *error)
{
    *bytes = 0;
    for (int i = 0; i < set->count; i++) {
        pipeline *line = &set->items[i].line;
        pipeline_params params = line->params;
        params.ops.first = set->trunk.params.ops.end;
        params.input = shape;
        params.lead = (warp_stage){0};
        params.in_profile = in_profile;
        if (!replan(line, params, error))
            return false;
        *bytes = fmax(*bytes, estimate_from_memory(line));
    }
    *bytes += pyramid_bytes(shape, most_frames(set));
    return true;
}

static bool plan_sharing(output_set *set, api_error *error)
{
    double branches = 0, shared = 0;
    if (!plan_trunk(set, error))
        return false;
    for (int i = 0; i < set->count; i++) {
        const pipeline *line = &set->items[i].line;
        branches = fmax(branches, estimate_from_memory(line));
    }
    if (set->trunk.steps)
        shared = estimate_from_decoder(&set->trunk, set->in) +
                 pyramid_bytes(set->trunk.output, most_frames(set));
    else if (!pyramid_decode_bytes(&shared, set->in, most_frames(set), least_shrink(set), error))
        return false;
    set->peak_bytes = shared + branches;
    return true;
}

bool outputs_plan(output_set *set, input *in, bool for_display, api_error *error)
{
    const json_t *variants = json_object_get(in->context->request.spec, "variants");
    *set = (output_set){.in = in, .count = variants ? (int)json_array_size(variants) : 1};
    for (int i = 0; i < set->count; i++)
        if (!output_plan(&set->items[i], in, variants ? i : -1, for_display, error))
            return false;
    if (set->count > 1)
        return plan_sharing(set, error);
    set->peak_bytes = estimate_from_decoder(&set->items[0].line, in);
    return true;
}

static bool hold_trunk(pyramid *held, output_set *set, api_error *error)
{
    const job_context *context = set->in->context;
    rendering shared;
    double bytes;
    bool ok = pipeline_run(&shared, &set->trunk, set->in, NULL, error) &&
              plan_branches(&bytes, set, picture_shape(&shared.pic), shared.in_profile, error) &&
              context_reserve(context, bytes, set->peak_bytes, error);
    pyramid_adopt(held, &shared.pic, context);
    return ok;
}

static bool hold_decoded(pyramid *held, output_set *set, api_error *error)
{
    if (!pyramid_decode(held, set->in, most_frames(set), least_shrink(set), error))
        return false;
    for (int i = 0; held->linear && i < set->count; i++)
        set->items[i].line.params.in_profile = false;
    return true;
}

bool outputs_run(output_set *set, output_sink *deliver, void *opaque, api_error *error)
{
    pyramid held = {0};
    bool shares = false;
    for (int i = 0; i < set->count; i++)
        shares |= set->count > 1 && !set->items[i].is_separate;
    bool ok = !shares || (set->trunk.steps ? hold_trunk : hold_decoded)(&held, set, error);
    for (int i = 0; ok && i < set->count; i++) {
        if (set->items[i].is_separate)
            continue;
        rendering result;
        ok = pipeline_run(&result, &set->items[i].line, set->in, shares ? &held : NULL, error) &&
             deliver(opaque, i, &result, error);
        picture_free(&result.pic);
    }
    pyramid_free(&held);
    return ok;
}

void outputs_free(output_set *set)
{
    for (int i = 0; i < set->count; i++)
        pipeline_free(&set->items[i].line);
    pipeline_free(&set->trunk);
}
