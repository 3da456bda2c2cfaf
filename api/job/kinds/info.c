/* JOB_INFO: describes the image or, if the spec changes it, the result. */
#include <math.h>
#include <stdlib.h>

#include "api/analysis/extras.h"
#include "api/job/kinds/methods.h"
#include "api/job/run/execute.h"
#include "api/job/run/graphic.h"
#include "api/job/run/included.h"

typedef struct info_state {
    input image;
    output_set outputs;
    unsigned included;
    json_t *descriptions; /* while it runs: one for each output so far */
} info_state;

static bool describes_result(const info_state *work)
{
    const json_t *spec = work->image.context->request.spec;
    const output_options *options = &work->outputs.items[0].request.options;
    return json_array_size(json_object_get(spec, "ops")) || arg_has(spec, "variants") ||
           options->format || options->format_count || options->negotiates || options->depth;
}

/* For the picture that the output's pipeline makes, or has made. */
static warp_shape described_shape(const info_state *work, const output *out, bool has_palette)
{
    picture_format made = {out->pipe.output, out->pipe.params.frames, .has_palette = has_palette};
    return describes_result(work) ? encoder_plan(&out->request, made).shape : made.shape;
}

/* Whether a palette would change the depth. Only running the steps tells if one lasts to the end.
 */
static bool palette_matters(const info_state *work, const output *out)
{
    const op_list *ops = &out->pipe.params.ops;
    bool is_made = false;
    for (int position = 0; position < ops->end; position++)
        is_made |= op_list_def(ops, position)->makes_palette;
    return is_made &&
           described_shape(work, out, true).depth != described_shape(work, out, false).depth;
}

static bool format_is_open(const output *out)
{
    return out->request.options.negotiates && graphic_is_open(out);
}

static bool needs_pixels(const info_state *work)
{
    const output_set *set = &work->outputs;
    for (const output *out = set->items; out < set->items + set->count; out++)
        if (out->pipe.provisional || palette_matters(work, out) || format_is_open(out))
            return true;
    return work->included != 0;
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    info_state *work = opaque;
    if (!input_open_image(&work->image, context, error))
        return false;
    output_set *set = &work->outputs;
    if (!extras_read(&work->included, context->request.include, error) ||
        !input_gain_map(&work->image, error) || !outputs_plan(set, &work->image, true, error))
        return false;
    double extras = 0;
    for (output *out = set->items; out < set->items + set->count; out++) {
        graphic_plan(out);
        extras = fmax(extras, format_is_open(out) ? graphic_bytes(out) : 0);
        warp_shape made = out->pipe.output, shape = described_shape(work, out, false);
        bool is_converted = shape.channels != made.channels || shape.depth != made.depth ||
                            palette_matters(work, out);
        extras =
            fmax(extras, extras_scratch_bytes(shape) +
                             estimate_frames(shape, is_converted * 2 * out->pipe.params.frames));
    }
    *peak_bytes = needs_pixels(work) ? set->peak_bytes + extras : 0;
    return true;
}

/* Across and down the upright picture; NULL if the file gives none. PNG counts whole pixels to a
 * metre, so more than one decimal would be noise. */
static json_t *describe_dpi(const info_state *work, const output *out)
{
    const image_header *header = work->image.header;
    bool is_turned = work->image.orientation > 4, is_given = !header->dpi_is_assumed;
    double x = is_turned ? header->dpi_y : header->dpi_x,
           y = is_turned ? header->dpi_x : header->dpi_y;
    if (describes_result(work)) {
        encode_plan plan = output_encode_plan(out);
        is_given = out->request.options.dpi_x || plan.holds & HOLDS_DPI;
        x = plan.dpi_x;
        y = plan.dpi_y;
    }
    return is_given && x >= 1 && y >= 1 ? json_pack("[o, o]", op_rounded(x, 1), op_rounded(y, 1))
                                        : NULL;
}

static json_t *add_description(info_state *work, const output *out, warp_shape shape,
                               api_error *error)
{
    const image_header *header = work->image.header;
    bool is_result = describes_result(work);
    image_format format = is_result ? output_encode_plan(out).writer->format : header->format;
    bool has_gain_map = is_result ? format == FORMAT_JPEG && out->request.options.hdr == TRISTATE_ON
                                  : work->image.gain->in.dec != NULL;
    json_t *description = json_pack(
        "{s:s*, s:s, s:i, s:i, s:i, s:i, s:b, s:b, s:i, s:i, s:o*}", "name", out->name, "format",
        format_describe(format)->name, "width", shape.width, "height", shape.height, "channels",
        shape.channels, "depth", shape.depth, "has_alpha", warp_has_alpha(shape.channels),
        "has_gain_map", has_gain_map, "frames",
        is_result && !out->has_pages ? out->pipe.params.frames : header->frames, "orientation",
        is_result ? 1 : input_exif_orientation(&work->image), "dpi", describe_dpi(work, out));
    if (json_array_append_new(work->descriptions, description) == 0)
        return description;
    api_fail_memory(error);
    return NULL;
}

static bool describe_pixels(void *opaque, int index, picture *pic, api_error *error)
{
    info_state *work = opaque;
    output *out = &work->outputs.items[index];
    api_bytes tried = {0};
    if (format_is_open(out) && !graphic_settle(&tried, out, pic, error))
        return false;
    free(tried.data);
    warp_shape shape = described_shape(work, out, pic->palette_size > 0);
    json_t *description = add_description(work, out, shape, error);
    return description && included_add(description, work->included, pic, out, shape, error);
}

static bool describe_plans(info_state *work, api_error *error)
{
    const output_set *set = &work->outputs;
    for (const output *out = set->items; out < set->items + set->count; out++)
        if (!add_description(work, out, described_shape(work, out, false), error))
            return false;
    return true;
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    info_state *work = opaque;
    (void)context;
    work->descriptions = json_array();
    bool ok = needs_pixels(work) ? outputs_run(&work->outputs, describe_pixels, work, error)
                                 : describe_plans(work, error);
    if (ok && work->outputs.items[0].variant < 0)
        ok = answer_json(result, json_incref(json_array_get(work->descriptions, 0)), error);
    else if (ok)
        ok = answer_json(result, json_pack("{s:O}", "variants", work->descriptions), error);
    json_decref(work->descriptions);
    return ok;
}

static void clear(void *opaque)
{
    info_state *work = opaque;
    outputs_free(&work->outputs);
    input_close(&work->image);
}

const job_methods info_job = {sizeof(info_state), plan, run, clear};
