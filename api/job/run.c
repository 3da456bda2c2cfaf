#include "api/job/pipeline.h"

#include <warp/fourier.h>

#include "api/job/curves.h"
#include "api/job/estimate.h"
#include "api/job/fusion.h"
#include "api/job/pyramid.h"

bool rendering_to_srgb(rendering *result, const input *in, api_error *error)
{
    for (int i = 0; result->in_profile && i < result->pic.frame_count; i++)
        if (!decoder_to_srgb(in->dec, &result->pic.frames[i], error))
            return false;
    result->in_profile = false;
    return true;
}

/* Colours are converted on the smaller side of the first resampling, if it allows both. */
static bool converts_first(const pipeline *line, const warp_image *source)
{
    const step *first = line->steps;
    bool enlarges =
        (double)first->output.width * first->output.height > (double)source->width * source->height;
    return line->params.in_profile &&
           (first->needs_srgb || (enlarges && !line->params.keep_profile));
}

static bool read_frames(rendering *result, const pipeline *line, input *in, pyramid *held,
                        api_error *error)
{
    const step *first = line->steps;
    input_pass pass = {.plan = first->plan, .shrink = pipeline_shrink(line)};
    warp_source source = decoder_describe(in->dec, pass.shrink);
    if (!picture_alloc(&result->pic, first->output, line->params.frames, error))
        return false;
    if (held && (first->kind == STEP_COPY || first->keeps_palette))
        pyramid_copy_palette(&result->pic, held);
    for (int i = 0; i < line->params.frames; i++) {
        const warp_image *frame = &result->pic.frames[i];
        if (held && !pyramid_source(&source, held, i, pass.shrink, error))
            return false;
        pass.to_srgb = converts_first(line, &source.image);
        if (held ? !input_render_from(frame, in, &source, &pass, error)
                 : !input_render(frame, in, i, &pass, error))
            return false;
    }
    result->in_profile = line->params.in_profile && !pass.to_srgb;
    return true;
}

static warp_status warp_frame(const warp_image *dst, const warp_image *src, const void *plan,
                              const warp_exec *exec)
{
    return warp_plan_render(plan, dst, &(warp_source){.image = *src}, exec);
}

static warp_status splat_frame(const warp_image *dst, const warp_image *src, const void *params,
                               const warp_exec *exec)
{
    return warp_splat(dst, src, params, exec);
}

static warp_status fourier_frame(const warp_image *dst, const warp_image *src, const void *linear,
                                 const warp_exec *exec)
{
    return warp_fourier_resize(dst, src, *(const bool *)linear, exec);
}

static bool apply(picture *pic, const pipeline *line, const step *part, api_error *error)
{
    const op_list *ops = &line->params.ops;
    op_call call = pipeline_call(line, part->first_op, part->input);
    if (!op_list_def(ops, part->first_op)->apply(pic, &call, error))
        return op_list_blame(ops, part->first_op, error);
    /* The steps that follow were planned for this shape, and would overrun another. */
    warp_shape shape = picture_shape(pic);
    if (shape.width != part->output.width || shape.height != part->output.height ||
        shape.channels != part->output.channels || shape.depth != part->output.depth)
        return api_fail(error, 500, "internal_error", "%s did not give the shape it declared",
                        arg_text(call.args, "op"));
    return true;
}

static bool run_step(picture *pic, const pipeline *line, const step *part, api_error *error)
{
    const job_request *request = &line->params.assets->request;
    if (part->kind == STEP_COPY)
        return true;
    if (!part->keeps_palette)
        pic->palette_size = 0;
    switch (part->kind) {
    case STEP_WARP:
        return picture_remake(pic, part->output, warp_frame, part->plan, request->exec, error);
    case STEP_FORWARD: {
        warp_splat_params splat = pipeline_splat(line, part);
        return picture_remake(pic, part->output, splat_frame, &splat, request->exec, error);
    }
    case STEP_FOURIER: {
        bool linear = arg_bool(request->spec, "linear");
        return picture_remake(pic, part->output, fourier_frame, &linear, request->exec, error);
    }
    case STEP_CURVES:
        return curves_run(pic, line, part, error);
    default:
        return apply(pic, line, part, error);
    }
}

static bool run_steps(rendering *result, const pipeline *line, int start, const input *in,
                      api_error *error);

/* The chosen window leads a new pipeline of the remaining operations, and so fuses with them. */
static bool run_from_window(rendering *result, const pipeline *line, const step *part,
                            const input *in, api_error *error)
{
    pipeline_params params = line->params;
    op_call call = pipeline_call(line, part->first_op, part->input);
    warp_box box = part->window;
    if (!op_list_def(&params.ops, part->first_op)->choose_window(&box, &result->pic, &call, error))
        return op_list_blame(&params.ops, part->first_op, error);
    bool is_whole = box.width == part->input.width && box.height == part->input.height;
    params.lead = is_whole ? (warp_stage){0} : crop_stage(box);
    params.ops.first = part->end_op;
    params.input = part->input;
    params.in_profile = result->in_profile;

    pipeline rest;
    bool ok = pipeline_plan(&rest, &params, error);
    if (ok) {
        rest.peak_bytes = estimate_in_place(&rest);
        ok = assets_reserve(params.assets, rest.peak_bytes, line->peak_bytes, error) &&
             run_steps(result, &rest, 0, in, error);
    }
    pipeline_free(&rest);
    return ok;
}

static bool run_steps(rendering *result, const pipeline *line, int start, const input *in,
                      api_error *error)
{
    if (!line->params.keep_profile && !rendering_to_srgb(result, in, error))
        return false;
    for (const step *part = line->steps + start; part < line->steps + line->step_count; part++) {
        if (!assets_check_deadline(line->params.assets, error) ||
            (part->needs_srgb && !rendering_to_srgb(result, in, error)))
            return false;
        if (part->kind == STEP_WINDOW)
            return run_from_window(result, line, part, in, error);
        if (!run_step(&result->pic, line, part, error))
            return false;
    }
    return true;
}

bool pipeline_run(rendering *result, const pipeline *line, input *in, pyramid *held,
                  api_error *error)
{
    *result = (rendering){0};
    return read_frames(result, line, in, held, error) && run_steps(result, line, 1, in, error);
}
