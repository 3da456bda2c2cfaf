/* Which format is written, when the request names none or says `auto`. */
#include "api/codec/encoder.h"
#include "api/codec/write/common/defaults.h"

static image_format default_format(const image_header *header)
{
    switch (header->format) {
    case FORMAT_JPEG:
    case FORMAT_WEBP:
    case FORMAT_GIF:
    case FORMAT_AVIF:
        return format_can_write(header->format) ? header->format : FORMAT_PNG;
    case FORMAT_HEIC:
        return warp_has_alpha(header->shape.channels) ? FORMAT_PNG : FORMAT_JPEG;
    default:
        return FORMAT_PNG;
    }
}

static bool fits(image_format format, warp_shape shape)
{
    int max_side = writer_for(format)->max_side;
    return shape.width <= max_side && shape.height <= max_side;
}

static bool offered(image_format format, const encode_request *request, warp_shape shape)
{
    return request->accepted & FORMAT_BIT(format) && fits(format, shape);
}

/* JPEG, PNG or GIF, which every client shows. */
static image_format common_format(const encode_request *request, const picture_format *input)
{
    image_format usual = default_format(&request->origin.header);
    /* A quality does not make JPEG suit a graphic: it would be both blurred and larger. */
    tristate asked = request->options.lossless;
    bool lossless = asked ? asked == TRISTATE_ON : request->is_graphic;
    bool animated = input->frames > 1, has_alpha = warp_has_alpha(input->shape.channels);
    if (!lossless && !has_alpha && !animated && fits(FORMAT_JPEG, input->shape))
        return FORMAT_JPEG;
    /* A GIF has no partial transparency, but is far smaller than an APNG of a video. */
    bool suits_gif =
        usual == FORMAT_GIF || (usual != FORMAT_PNG && animated && !has_alpha && !lossless);
    return suits_gif && fits(FORMAT_GIF, input->shape) ? FORMAT_GIF : FORMAT_PNG;
}

static image_format listed_format(const encode_request *request, const picture_format *input)
{
    const output_options *options = &request->options;
    image_format own = request->origin.header.format, first = FORMAT_UNKNOWN;
    format_set listed = 0;
    for (int i = 0; i < options->format_count; i++)
        if (format_can_write(options->formats[i]))
            listed |= FORMAT_BIT(options->formats[i]);
    for (int i = 0; i < options->format_count; i++) {
        image_format format = options->formats[i];
        if (!format && listed & FORMAT_BIT(own))
            return own;
        if (!(listed & FORMAT_BIT(format)))
            continue;
        if ((input->frames == 1 || format == FORMAT_GIF || format == FORMAT_WEBP) &&
            (writer_for(format)->has_alpha || !warp_has_alpha(input->shape.channels)) &&
            fits(format, input->shape))
            return format;
        first = first ? first : format;
    }
    return first ? first : default_format(&request->origin.header);
}

image_format encoder_choose_format(const encode_request *request, const picture_format *input)
{
    const output_options *options = &request->options;
    if (options->format_count)
        return listed_format(request, input);
    if (!options->negotiates)
        return options->format ? options->format : default_format(&request->origin.header);
    if (options->depth == 16 || options->palette == TRISTATE_ON)
        return FORMAT_PNG;
    bool lossless =
        options->lossless == TRISTATE_ON || (request->is_graphic && !options_ask_for_loss(options));
    /* A client that names AVIF or JPEG XL may show only their stills. */
    bool is_still = input->frames == 1;
    if (offered(FORMAT_AVIF, request, input->shape) && !lossless && is_still)
        return FORMAT_AVIF;
    if (offered(FORMAT_WEBP, request, input->shape))
        return FORMAT_WEBP;
    if (offered(FORMAT_JXL, request, input->shape) && is_still)
        return FORMAT_JXL;
    return common_format(request, input);
}

static bool keeps_animation(const writer *format, const output_options *options, image_format from)
{
    /* Asking for a GIF or WebP as PNG or AVIF is the usual way to get a still of it. */
    bool means_still = (from == FORMAT_GIF || from == FORMAT_WEBP) &&
                       (options->format == FORMAT_PNG || options->format == FORMAT_AVIF);
    return format->animates && (options->animate ? options->animate == TRISTATE_ON : !means_still);
}

bool encoder_foresee(encode_outlook *outlook, const encode_request *request, api_error *error)
{
    const image_header *header = &request->origin.header;
    bool moves = header->animated && request->options.animate != TRISTATE_OFF;
    picture_format unsized = {.shape.channels = header->shape.channels, .frames = 1 + moves};
    encode_request early = *request;
    /* Corners stay transparent for whatever would keep them without `auto`. */
    early.is_graphic = header->lossless || default_format(header) == FORMAT_PNG;
    image_format format = encoder_choose_format(&early, &unsized);
    if (!format_can_write(format)) {
        api_fail(error, 422, "unavailable_format",
                 "the libraries installed here cannot write %s; choose another format",
                 format_describe(format)->title);
        return api_error_under(error, "format");
    }
    const writer *chosen = writer_for(format);
    *outlook = (encode_outlook){chosen->has_alpha,
                                keeps_animation(chosen, &request->options, header->format),
                                chosen->has_pages, format};
    return true;
}
