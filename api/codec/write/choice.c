/* Which format is written, when the request names none or says `auto`. */
#include "api/args/arg.h"
#include "api/codec/write/common/settings.h"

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

/* What is known of the result. Before it is planned, its size is 0. */
typedef struct result_facts {
    int width, height;
    bool has_alpha, animated, graphic;
} result_facts;

static bool fits(image_format format, const result_facts *result)
{
    return result->width <= settings_max_side(format) &&
           result->height <= settings_max_side(format);
}

static bool offered(image_format format, const result_facts *result, format_set accepted)
{
    return accepted & FORMAT_BIT(format) && fits(format, result);
}

/* JPEG, PNG or GIF, which every client shows. */
static image_format common_format(const image_header *header, const result_facts *result,
                                  bool lossless)
{
    image_format usual = default_format(header);
    /* A GIF has no partial transparency, but is far smaller than an APNG of a video. */
    if (usual != FORMAT_PNG && result->animated && !result->has_alpha && !lossless)
        usual = FORMAT_GIF;
    if (usual == FORMAT_GIF && fits(usual, result))
        return usual;
    bool needs_png = usual == FORMAT_PNG || lossless || result->has_alpha || result->animated;
    return needs_png || !fits(FORMAT_JPEG, result) ? FORMAT_PNG : FORMAT_JPEG;
}

static image_format negotiate(const json_t *output, const image_header *header,
                              const result_facts *result, format_set accepted)
{
    if (arg_int(output, "depth") == 16 || arg_bool(output, "palette"))
        return FORMAT_PNG;
    bool lossless =
        arg_bool(output, "lossless") || (result->graphic && !settings_ask_for_loss(output));
    /* A client that names AVIF or JPEG XL may show only their stills. */
    if (offered(FORMAT_AVIF, result, accepted) && !lossless && !result->animated)
        return FORMAT_AVIF;
    if (offered(FORMAT_WEBP, result, accepted))
        return FORMAT_WEBP;
    if (offered(FORMAT_JXL, result, accepted) && !result->animated)
        return FORMAT_JXL;
    return common_format(header, result, lossless);
}

static bool asks_for_still(const json_t *output)
{
    return json_is_false(json_object_get(output, "animate"));
}

bool encoder_animates(image_format format, const json_t *output, const image_header *header)
{
    /* Asking for a GIF or WebP as PNG or AVIF is the usual way to get a still of it. */
    bool means_still = (header->format == FORMAT_GIF || header->format == FORMAT_WEBP) &&
                       (arg_is(output, "format", "png") || arg_is(output, "format", "avif"));
    return format_describe(format)->animates && !asks_for_still(output) &&
           (!means_still || arg_bool(output, "animate"));
}

bool encoder_choose_format(image_format *format, const json_t *output, const image_header *header,
                           format_set accepted, api_error *error)
{
    const char *name = arg_text(output, "format");
    result_facts result = {.has_alpha = warp_has_alpha(header->shape.channels),
                           .animated = header->animated && !asks_for_still(output),
                           .graphic = settings_is_graphic(header, 0, false)};
    *format = !name                              ? default_format(header)
              : arg_is(output, "format", "auto") ? negotiate(output, header, &result, accepted)
                                                 : format_named(name);
    if (format_can_write(*format))
        return true;
    api_fail(error, 422, "unavailable_format",
             "the libraries installed here cannot write %s; choose another format",
             format_describe(*format)->title);
    return api_error_under(error, "format");
}

void encoder_fit_format(encoder_params *params, warp_shape shape, int frames, format_set accepted)
{
    if (!arg_is(params->output, "format", "auto"))
        return;
    const image_header *header = decoder_header(params->origin);
    result_facts result = {
        shape.width, shape.height, warp_has_alpha(shape.channels), frames > 1,
        settings_is_graphic(header, decoder_file(params->origin).size, params->reduced)};
    params->format = negotiate(params->output, header, &result, accepted);
}
