#include "api/codec/write/common/settings.h"

#include <glib.h>
#include <math.h>

#include "api/args/arg.h"

/* From this quality on, colour keeps its resolution unless the request says otherwise. */
#define FULL_CHROMA_QUALITY 90
/* Losslessly packed, screenshots and drawings take less than this, and photos 3 to 14. */
#define GRAPHIC_BITS_PER_PIXEL 2
/* Up to this size a second pass over a JPEG costs no more than a sample of it would. */
#define TWO_PASS_PIXELS 150000
#define TWO_PASS_EFFORT 7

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
    [FORMAT_ICO] = {.max_side = WARP_MAX_SIDE},
};

int settings_max_side(image_format format)
{
    return traits[format].max_side;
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
                 "a JPEG is lossless only when it is turned, flipped or cropped from a JPEG; "
                 "choose PNG, WebP, TIFF or JPEG XL");
        return api_error_under(error, "lossless");
    }
    return true;
}

static int int_or(const json_t *output, const char *name, int fallback)
{
    return arg_has(output, name) ? arg_int(output, name) : fallback;
}

static bool quantizes(const encoder_params *params)
{
    return params->format == FORMAT_PNG && arg_bool(params->output, "palette");
}

warp_shape encoder_file_shape(const encoder_params *params, warp_shape shape, bool has_palette)
{
    warp_color under = params->background;
    if (warp_has_alpha(shape.channels) && !format_describe(params->format)->has_alpha)
        shape.channels = under.r == under.g && under.g == under.b ? shape.channels - 1 : 3;
    if (traits[params->format].rgb_only || quantizes(params))
        shape.channels = 3 + warp_has_alpha(shape.channels);
    bool keeps_depth = traits[params->format].deep && params->format != FORMAT_JXL;
    /* A palette's colours have 8 bits, whatever the depth that holds them. */
    if (has_palette && params->format == FORMAT_PNG)
        keeps_depth = false;
    shape.depth =
        quantizes(params) ? 8 : int_or(params->output, "depth", keeps_depth ? shape.depth : 8);
    return shape;
}

bool settings_is_graphic(const image_header *header, size_t file_size, bool reduced)
{
    if (!header->lossless)
        return false;
    /* These formats are lossless only by their author's choice. */
    if (header->format == FORMAT_WEBP || header->format == FORMAT_JXL)
        return true;
    if (!reduced && (header->has_palette || header->bits < 8))
        return true;
    /* Frames that repeat each other make any animation look compact. */
    double pixels = (double)header->shape.width * header->shape.height * header->frames;
    return !header->animated && file_size && 8.0 * file_size < GRAPHIC_BITS_PER_PIXEL * pixels;
}

bool settings_ask_for_loss(const json_t *output)
{
    if (arg_has(output, "lossless"))
        return !arg_bool(output, "lossless");
    return arg_has(output, "quality") || arg_has(output, "max_bytes");
}

static bool stays_lossless(const encoder_params *params, const image_header *header)
{
    if (params->format == FORMAT_JPEG || settings_ask_for_loss(params->output))
        return false;
    /* Lossless AVIF is larger than PNG, so it is kept but never chosen. */
    if (params->format == FORMAT_AVIF)
        return header->format == FORMAT_AVIF && header->lossless;
    return settings_is_graphic(header, decoder_file(params->origin).size, params->reduced);
}

/* At full size, a higher quality than a JPEG had only spends bytes on its artefacts. */
static int default_quality(const encoder_params *params, const image_header *header)
{
    int usual = format_describe(params->format)->quality;
    if (!header->quality || params->reduced)
        return usual;
    return CLAMP(usual * header->quality / format_describe(FORMAT_JPEG)->quality, 1, usual);
}

static void resolve_palette(write_settings *settings, const image_header *header, bool has_palette)
{
    const json_t *output = settings->params.output;
    settings->quantize = quantizes(&settings->params);
    if ((settings->format != FORMAT_PNG && settings->format != FORMAT_TIFF) ||
        settings->shape.depth != 8 || json_is_false(json_object_get(output, "palette")))
        return;
    bool follows_input = !arg_has(output, "depth");
    /* Each frame of a GIF may have a palette of its own, which an APNG cannot. */
    bool had_palette = header->has_palette && !(header->animated && header->format == FORMAT_GIF);
    settings->try_palette = settings->quantize || (follows_input && had_palette) ||
                            (has_palette && settings->format == FORMAT_PNG);
    settings->try_low_depth = follows_input && header->bits > 0 && header->bits < 8;
}

/* libpng, and so most viewers, ignore a profile whose header fails these tests. */
static bool png_accepts_profile(byte_span profile)
{
    bool is_device = SPAN_HAS(profile, 12, "mntr") || SPAN_HAS(profile, 12, "scnr") ||
                     SPAN_HAS(profile, 12, "prtr") || SPAN_HAS(profile, 12, "spac");
    uint64_t tags = span_big(profile, 128, 4);
    if (!is_device || profile.size > 8000000 || 132 + 12 * tags > profile.size ||
        span_big(profile, 64, 4) >= 0xffff)
        return false;
    for (size_t at = 132; at < 132 + 12 * tags; at += 12)
        if (span_big(profile, at + 4, 4) + span_big(profile, at + 8, 4) > profile.size)
            return false;
    return true;
}

bool encoder_keeps_profile(const json_t *output)
{
    return arg_is(output, "metadata", "icc") || arg_is(output, "metadata", "keep");
}

static void resolve_profile(write_settings *settings, const image_header *header)
{
    const encoder_params *params = &settings->params;
    bool foreign = decoder_has_foreign_profile(params->origin);
    if (foreign && !params->in_origin_profile)
        return;
    byte_span profile = decoder_profile(params->origin);
    if (encoder_keeps_profile(params->output) && traits[settings->format].embeds_profile &&
        warp_color_channels(settings->shape.channels) ==
            warp_color_channels(header->shape.channels) &&
        (settings->format != FORMAT_PNG || png_accepts_profile(profile)))
        settings->profile = profile;
    else
        settings->to_srgb = foreign;
}

static void resolve_resolution(write_settings *settings, const image_header *header)
{
    const json_t *dpi = json_object_get(settings->params.output, "dpi");
    bool swapped = settings->params.axes_swapped;
    double x = swapped ? header->dpi_y : header->dpi_x, y = swapped ? header->dpi_x : header->dpi_y;
    if (dpi) {
        x = json_number_value(json_array_get(dpi, 0));
        y = json_number_value(json_array_get(dpi, 1));
    }
    /* The range of JPEG's field, which is the narrowest. */
    if (x >= 1 && y >= 1 && x <= UINT16_MAX && y <= UINT16_MAX) {
        settings->dpi_x = x;
        settings->dpi_y = y;
    }
}

write_settings settings_resolve(const encoder_params *params, warp_shape shape, bool has_palette)
{
    static const image_header no_origin = {.orientation = 1};
    const image_header *header = params->origin ? decoder_header(params->origin) : &no_origin;
    const json_t *output = params->output;
    const format_info *info = format_describe(params->format);
    double max_bytes = arg_number(output, "max_bytes");
    int level = arg_choice(output, "metadata", ARG_CHOICES("strip", "icc", "keep", "copyright"));
    write_settings settings = {
        .format = params->format,
        .shape = encoder_file_shape(params, shape, has_palette),
        .effort = int_or(output, "effort", info->effort),
        .lossless =
            arg_bool(output, "lossless") || (params->origin && stays_lossless(params, header)),
        .progressive = arg_bool(output, "progressive"),
        .subsample = !arg_has(output, "subsample")   ? SUBSAMPLE_BY_QUALITY
                     : arg_bool(output, "subsample") ? SUBSAMPLE_ON
                                                     : SUBSAMPLE_OFF,
        .metadata = level < 0 ? METADATA_STRIP : (metadata_level)level,
        .orientation = params->upright ? 1 : header->orientation,
        .max_bytes = max_bytes > 0 && max_bytes < 1e18 ? (size_t)max_bytes : SIZE_MAX,
        .params = *params,
    };
    if (info->quality && !settings.lossless)
        settings.quality = int_or(output, "quality", default_quality(params, header));
    resolve_palette(&settings, header, has_palette);
    resolve_resolution(&settings, header);
    if (params->origin)
        resolve_profile(&settings, header);
    return settings;
}

bool settings_subsampled(const write_settings *settings)
{
    return settings->subsample == SUBSAMPLE_BY_QUALITY ? settings->quality < FULL_CHROMA_QUALITY
                                                       : settings->subsample == SUBSAMPLE_ON;
}

bool settings_two_pass_jpeg(const write_settings *settings)
{
    warp_shape shape = settings->shape;
    bool small = (double)shape.width * shape.height <= TWO_PASS_PIXELS || shape.height < 16;
    return settings->progressive || settings->effort >= TWO_PASS_EFFORT ||
           (settings->effort > 0 && small);
}

/* What noise takes. Other formats are at worst about as large as the pixels. */
double settings_file_bytes(const write_settings *settings)
{
    warp_shape shape = settings->shape;
    double pixel = shape.channels * shape.depth / 8.0;
    if (settings->format == FORMAT_JPEG && shape.channels == 3 && settings_subsampled(settings))
        pixel = 1.5;
    if (settings->format == FORMAT_JPEG && settings->quality > 90)
        pixel *= 2;
    return ceil((pixel * shape.width + 1) * shape.height * 1.002) + 4096;
}

double settings_usual_file_bytes(const write_settings *settings)
{
    return settings_file_bytes(settings) / (settings->format == FORMAT_JPEG ? 4 : 1);
}

void settings_warn(const write_settings *settings, api_warning warning)
{
    if (settings->params.warnings)
        *settings->params.warnings |= WARNING_BIT(warning);
}
