/* What `output` means for each format. */
#include "api/args/arg.h"
#include "api/codec/read/reader.h"
#include "api/codec/write/writer.h"

static const struct {
    int max_side;
    bool deep, rgb_only, embeds_profile;
} traits[FORMAT_COUNT] = {
    [FORMAT_JPEG] = {65500, .embeds_profile = true},
    [FORMAT_PNG] = {WARP_MAX_SIDE, .deep = true, .embeds_profile = true},
    [FORMAT_WEBP] = {16383, .rgb_only = true, .embeds_profile = true},
    [FORMAT_GIF] = {65535, .rgb_only = true},
    [FORMAT_TIFF] = {WARP_MAX_SIDE, .deep = true, .embeds_profile = true},
    [FORMAT_AVIF] = {16384, .rgb_only = true, .embeds_profile = true},
    [FORMAT_JXL] = {WARP_MAX_SIDE, .deep = true, .embeds_profile = true},
    [FORMAT_RAW] = {WARP_MAX_SIDE, .deep = true},
};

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

static image_format negotiate(const json_t *output, const image_header *header, format_set accepted)
{
    bool lossless = arg_bool(output, "lossless");
    if (arg_int(output, "depth") == 16)
        return FORMAT_PNG;
    if (header->animated)
        return accepted & FORMAT_BIT(FORMAT_WEBP) ? FORMAT_WEBP : FORMAT_GIF;
    if (accepted & FORMAT_BIT(FORMAT_AVIF) && !lossless)
        return FORMAT_AVIF;
    if (accepted & FORMAT_BIT(FORMAT_WEBP))
        return FORMAT_WEBP;
    if (accepted & FORMAT_BIT(FORMAT_JXL))
        return FORMAT_JXL;
    /* One of the three that every client shows. */
    image_format usual = default_format(header);
    if (usual == FORMAT_PNG || usual == FORMAT_GIF)
        return usual;
    return lossless || warp_has_alpha(header->shape.channels) ? FORMAT_PNG : FORMAT_JPEG;
}

bool encoder_choose_format(image_format *format, const json_t *output, const image_header *header,
                           format_set accepted, api_error *error)
{
    const char *name = arg_text(output, "format");
    *format = !name                              ? default_format(header)
              : arg_is(output, "format", "auto") ? negotiate(output, header, accepted)
                                                 : format_named(name);
    if (format_can_write(*format))
        return true;
    api_fail(error, 422, "unavailable_format",
             "the libvips installed here cannot write %s; choose another format",
             format_describe(*format)->title);
    return api_error_under(error, "format");
}

bool encoder_check(const encoder_params *params, warp_shape shape, int frames, api_error *error)
{
    const char *title = format_describe(params->format)->title;
    int max_side = traits[params->format].max_side;
    if (MAX(shape.width, shape.height) > max_side) {
        api_fail(error, 422, "too_large_for_format",
                 "the result is %d x %d, and no side of a %s can pass %d pixels; resize it, or "
                 "choose PNG or TIFF",
                 shape.width, shape.height, title, max_side);
        return api_error_under(error, "format");
    }
    if ((int64_t)shape.height * frames > WARP_MAX_SIDE) {
        api_fail(error, 422, "too_large_for_format",
                 "the %d frames have more than %d rows in all; resize them, or pick one with "
                 "input.frames",
                 frames, WARP_MAX_SIDE);
        return api_error_under(error, "format");
    }
    if (arg_int(params->output, "depth") == 16 && !traits[params->format].deep) {
        api_fail(error, 422, "unsupported_by_format",
                 "%s is written with 8 bits; for 16, choose PNG, TIFF, JPEG XL or raw", title);
        return api_error_under(error, "depth");
    }
    if (arg_bool(params->output, "lossless") && params->format == FORMAT_JPEG) {
        api_fail(error, 422, "unsupported_by_format",
                 "JPEG cannot be lossless; choose PNG, WebP, TIFF or JPEG XL");
        return api_error_under(error, "lossless");
    }
    return true;
}

static int int_or(const json_t *output, const char *name, int fallback)
{
    return arg_has(output, name) ? arg_int(output, name) : fallback;
}

/* The channels and depth that the codec is given. */
static warp_shape written_shape(const encoder_params *params, warp_shape shape, bool has_palette)
{
    warp_color under = params->background;
    if (warp_has_alpha(shape.channels) && !format_describe(params->format)->has_alpha)
        shape.channels = under.r == under.g && under.g == under.b ? shape.channels - 1 : 3;
    bool keeps_depth = traits[params->format].deep && params->format != FORMAT_JXL;
    /* A palette's colours have 8 bits, whatever the depth that holds them. */
    if (has_palette && params->format == FORMAT_PNG)
        keeps_depth = false;
    shape.depth = int_or(params->output, "depth", keeps_depth ? shape.depth : 8);
    return shape;
}

warp_shape encoder_file_shape(const encoder_params *params, warp_shape shape, bool has_palette)
{
    shape = written_shape(params, shape, has_palette);
    if (traits[params->format].rgb_only)
        shape.channels = 3 + warp_has_alpha(shape.channels);
    return shape;
}

static VipsForeignSubsample subsample_mode(const json_t *output)
{
    if (!arg_has(output, "subsample"))
        return VIPS_FOREIGN_SUBSAMPLE_AUTO;
    return arg_bool(output, "subsample") ? VIPS_FOREIGN_SUBSAMPLE_ON : VIPS_FOREIGN_SUBSAMPLE_OFF;
}

static void resolve_profile(write_settings *settings)
{
    const decoder *origin = settings->origin;
    int colors =
        traits[settings->format].rgb_only ? 3 : warp_color_channels(settings->shape.channels);
    if (settings->metadata != METADATA_STRIP && traits[settings->format].embeds_profile &&
        origin->profile_kind != PROFILE_NONE &&
        colors == warp_color_channels(origin->header.shape.channels))
        settings->profile = origin->profile;
    else
        settings->to_srgb = decoder_has_foreign_profile(origin);
}

write_settings settings_resolve(const encoder_params *params, warp_shape shape, bool has_palette)
{
    const json_t *output = params->output;
    const format_info *info = format_describe(params->format);
    write_settings settings = {
        .format = params->format,
        .shape = written_shape(params, shape, has_palette),
        .effort = int_or(output, "effort", info->effort),
        .lossless = arg_bool(output, "lossless"),
        .progressive = arg_bool(output, "progressive"),
        .subsample = subsample_mode(output),
        .metadata = arg_is(output, "metadata", "keep")  ? METADATA_KEEP
                    : arg_is(output, "metadata", "icc") ? METADATA_ICC
                                                        : METADATA_STRIP,
        .origin = params->origin,
        .upright = params->upright,
        .exec = params->exec,
    };
    if (info->quality && !settings.lossless)
        settings.quality = int_or(output, "quality", info->quality);
    if (params->origin &&
        (params->in_origin_profile || !decoder_has_foreign_profile(params->origin)))
        resolve_profile(&settings);
    return settings;
}
