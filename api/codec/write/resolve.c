/* From a request and a picture's format to a plan: what is the same for every writer. */
#include <glib.h>

#include "api/codec/encoder.h"
#include "api/codec/write/common/defaults.h"

static warp_shape file_shape(const encode_plan *plan)
{
    const writer *format = plan->writer;
    warp_shape shape = plan->input.shape;
    warp_color under = plan->request.background;
    if (warp_has_alpha(shape.channels) && !format->has_alpha)
        shape.channels = under.r == under.g && under.g == under.b ? shape.channels - 1 : 3;
    if (format->rgb_only)
        shape.channels = 3 + warp_has_alpha(shape.channels);
    int asked = plan->request.options.depth;
    bool keeps = format->keeps_16_bits && plan->request.options.keep_depth != TRISTATE_OFF;
    shape.depth = asked ? asked : keeps ? shape.depth : 8;
    return shape;
}

static void resolve_resolution(encode_plan *plan)
{
    const encode_request *request = &plan->request;
    const image_header *header = &request->origin.header;
    double x = request->axes_swapped ? header->dpi_y : header->dpi_x,
           y = request->axes_swapped ? header->dpi_x : header->dpi_y;
    if (request->options.dpi_x) {
        x = request->options.dpi_x;
        y = request->options.dpi_y;
    } else if (header->dpi_is_assumed && plan->writer->format == FORMAT_PNG) {
        /* A JPEG keeps the assumed one, since its JFIF header comes with it. */
        return;
    }
    /* The range of JPEG's field, which is the narrowest. */
    if (x >= 1 && y >= 1 && x <= UINT16_MAX && y <= UINT16_MAX) {
        plan->dpi_x = x;
        plan->dpi_y = y;
    } else if (plan->writer->format == FORMAT_TIFF) {
        /* TIFF requires a resolution, and this is the one that readers assume. */
        plan->dpi_x = plan->dpi_y = 72;
    }
}

/* The profile that describes the pixels, if the options ask for one. */
static byte_span wanted_profile(const encode_request *request, const picture_format *input)
{
    if (!output_keeps_profile(&request->options))
        return (byte_span){0};
    return input->profile ? input->profile->icc : request->origin.srgb_profile;
}

static void settle_profile(encode_plan *plan)
{
    /* A profile describes grey or colour, never both. */
    bool describes = warp_color_channels(plan->shape.channels) ==
                     warp_color_channels(plan->request.origin.header.shape.channels);
    /* The background is an sRGB colour. For a gain map, that is converted instead. */
    bool shows_srgb = plan->input.profile && plan->request.options.hdr != TRISTATE_ON &&
                      warp_has_alpha(plan->input.shape.channels) && !plan->writer->has_alpha &&
                      !color_suits_any_profile(plan->request.background);
    if (!(plan->holds & HOLDS_PROFILE) || !describes || shows_srgb)
        plan->profile = (byte_span){0};
    plan->to_srgb = plan->input.profile && !plan->profile.size;
}

encode_plan encoder_plan(const encode_request *request, picture_format input)
{
    const output_options *options = &request->options;
    const writer *format = writer_for(encoder_choose_format(request, &input));
    bool keeps_orientation = options->metadata == METADATA_KEEP && request->orientation;
    encode_plan plan = {
        .writer = format,
        .request = *request,
        .input = input,
        .frames = format->animates ? input.frames : 1,
        .effort = options->has_effort ? options->effort : format->effort,
        .progressive = options->progressive,
        .streams = format->rows != NULL,
        .holds =
            format->holds & ~(format->format == request->origin.header.format ? 0 : HOLDS_IPTC),
        .profile = wanted_profile(request, &input),
        .orientation = keeps_orientation ? request->orientation : 1,
    };
    if (!options->quality)
        plan.request.options.quality = options->qualities[format->format];
    plan.shape = file_shape(&plan);
    resolve_resolution(&plan);
    if (format->resolve)
        format->resolve(&plan);
    settle_profile(&plan);
    plan.memory = format->memory ? format->memory(&plan) : plan_memory(&plan, 0);
    return plan;
}

bool encoder_check(const encode_plan *plan, api_error *error)
{
    const writer *format = plan->writer;
    const char *title = format_describe(format->format)->title;
    warp_shape shape = plan->shape;
    if (MAX(shape.width, shape.height) > format->max_side) {
        api_fail(error, 422, "too_large_for_format",
                 "the result is %d x %d, and no side of a %s can pass %d pixels; resize it, or "
                 "choose PNG or TIFF",
                 shape.width, shape.height, title, format->max_side);
        return api_error_under(error, "format");
    }
    if ((int64_t)shape.height * plan->frames > WARP_MAX_SIDE) {
        api_fail(error, 422, "too_large_for_format",
                 "the %d frames have more than %d rows in all; resize them, or pick one with "
                 "input.frames",
                 plan->frames, WARP_MAX_SIDE);
        return api_error_under(error, "format");
    }
    if (shape.depth == 16 && !format->has_16_bits) {
        api_fail(error, 422, "unsupported_by_format",
                 "%s is written with 8 bits; for 16, choose PNG, TIFF, JPEG XL or raw", title);
        return api_error_under(error, "depth");
    }
    if (plan->lossless && format->no_lossless) {
        api_fail(error, 422, "unsupported_by_format", "%s", format->no_lossless);
        return api_error_under(error, "lossless");
    }
    return true;
}
