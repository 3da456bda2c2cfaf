#include <stdlib.h>
#include <tiff.h>

#include "api/args/arg.h"
#include "api/codec/ifd.h"
#include "api/codec/read/readers.h"

static bool refuse_foreign(const decoder_params *params, api_error *error)
{
    const char *guess = params->size ? format_guess_foreign(params->data, params->size) : "empty";
    return api_fail(
        error, 415, "unsupported_format",
        "the data %s%s; send JPEG, PNG, WebP, GIF, TIFF, AVIF, HEIC, JPEG XL, BMP, ICO or "
        "PNM, or describe headerless pixels in input.raw",
        guess ? "is not an image that can be read: it seems to be " : "is in no known image format",
        guess ? guess : "");
}

static bool find_format(image_format *format, const decoder_params *params, api_error *error)
{
    *format = arg_has(params->input, "raw") ? FORMAT_RAW : format_sniff(params->data, params->size);
    const format_info *info = format_describe(*format);
    if (*format == FORMAT_UNKNOWN)
        return refuse_foreign(params, error);
    if (!format_can_read(*format))
        return api_fail(error, 415, "unsupported_format",
                        "the image is %s, and the libvips installed here cannot read that",
                        info->title);
    if (FORMAT_BIT(*format) & FORMATS_OPT_IN & ~params->allowed)
        return api_fail(error, 415, "disabled_format",
                        "the image is %s, which is read only with --allow-format %s", info->title,
                        info->name);
    return true;
}

/* Leaves either an HDR space, which is tone-mapped, or a profile, or neither. */
static bool settle_colors(decoder *dec, api_error *error)
{
    int colors = warp_color_channels(dec->header.shape.channels);
    if (dec->ignore_profile)
        dec->space = (color_space){0};
    if (dec->ignore_profile || color_space_is_hdr(&dec->space) ||
        color_space_from_profile(&dec->space, dec->profile)) {
        decoder_set_profile(dec, NULL, 0);
        dec->header.tone_mapped = color_space_is_hdr(&dec->space);
        return true;
    }
    dec->profile_kind = profile_classify(dec->profile, colors);
    if (dec->profile_kind == PROFILE_NONE) {
        if (profile_is_ignored(dec->profile, colors))
            dec->header.warnings |= WARNING_BIT(WARNING_PROFILE_IGNORED);
        size_t size = 0;
        void *made = color_space_profile(&dec->space, colors, &size);
        if (!made && size)
            return api_fail_memory(error);
        decoder_set_profile(dec, made, size);
        dec->profile_kind = profile_classify(dec->profile, colors);
    }
    dec->converter.icc = dec->profile;
    return true;
}

/* For formats that have no field of their own for it. */
static void read_exif_resolution(image_header *header, byte_span exif)
{
    ifd_file file = ifd_open_checked(exif);
    uint64_t unit = ifd_value(&file, ifd_find(&file, file.first, TIFFTAG_RESOLUTIONUNIT), 0);
    double per_inch = unit == RESUNIT_CENTIMETER ? 2.54 : unit != RESUNIT_NONE;
    header->dpi_x =
        per_inch * ifd_rational(&file, ifd_find(&file, file.first, TIFFTAG_XRESOLUTION));
    header->dpi_y =
        per_inch * ifd_rational(&file, ifd_find(&file, file.first, TIFFTAG_YRESOLUTION));
}

static bool read_header(decoder *dec, api_error *error)
{
    image_header *header = &dec->header;
    if (warp_exec_cancelled(dec->exec))
        return api_check(error, WARP_CANCELLED);
    if (!reader_open(dec, reader_choose(dec), error) || !decoder_check_page(dec, error))
        return false;
    if (dec->truncated && !dec->allow_truncated)
        return decoder_fail_unreadable(dec, error);
    if (dec->truncated)
        header->warnings |= WARNING_BIT(WARNING_TRUNCATED);
    if (!header->bits)
        header->bits = header->shape.depth;
    if (!header->dpi_x)
        read_exif_resolution(header, decoder_exif(dec));
    return settle_colors(dec, error);
}

static shrink_mode shrink_mode_of(const json_t *input)
{
    if (json_is_false(json_object_get(input, "shrink_on_load")))
        return SHRINK_NEVER;
    return arg_is(input, "shrink_on_load", "fast") ? SHRINK_FAST : SHRINK_CLEAN;
}

static decoder *open_as(image_format format, int page, const decoder_params *params,
                        const decoder *sibling, api_error *error)
{
    decoder *dec = malloc(sizeof *dec);
    if (!dec) {
        api_fail_memory(error);
        return NULL;
    }
    *dec = (decoder){
        .file = {params->data, params->size},
        .whole_file = {params->data, params->size},
        .input = params->input,
        .exec = params->exec,
        .allow_truncated = arg_bool(params->input, "allow_truncated"),
        .ignore_profile = json_is_false(json_object_get(params->input, "profile")),
        .shrink_on_load = shrink_mode_of(params->input),
        .page = page,
        .item = params->item,
        .sibling = sibling,
        .header =
            {.format = format, .orientation = 1, .frames = 1, .subsample_x = 1, .subsample_y = 1},
    };
    if (!read_header(dec, error)) {
        decoder_free(dec);
        return NULL;
    }
    dec->sibling = NULL;
    return dec;
}

decoder *decoder_open(const decoder_params *params, api_error *error)
{
    image_format format;
    if (!find_format(&format, params, error))
        return NULL;
    const json_t *page = json_object_get(params->input, "frames");
    return open_as(format, json_is_number(page) ? (int)json_number_value(page) : -1, params, NULL,
                   error);
}

decoder *decoder_open_page(const decoder *dec, int page, api_error *error)
{
    decoder_params params = {dec->whole_file.data, dec->whole_file.size, dec->input,
                             .exec = dec->exec};
    return open_as(dec->header.format, page, &params, dec, error);
}

void decoder_free(decoder *dec)
{
    if (!dec)
        return;
    reader_close(dec);
    color_profile_clear(&dec->converter);
    g_clear_object(&dec->metadata);
    tone_map_free(dec->tones);
    g_free(dec->delays);
    g_free(dec->profile_copy);
    free(dec);
}

const image_header *decoder_header(const decoder *dec)
{
    return &dec->header;
}

image_origin decoder_origin(const decoder *dec)
{
    byte_span srgb = dec->profile_kind == PROFILE_SRGB ? dec->profile : (byte_span){0};
    return (image_origin){.header = dec->header,
                          .file = dec->whole_file,
                          .srgb_profile = srgb,
                          .colors_ignored = dec->ignore_profile,
                          .metadata = dec->metadata,
                          .delays = dec->delays};
}

color_profile *decoder_profile(decoder *dec)
{
    return dec->profile_kind == PROFILE_FOREIGN ? &dec->converter : NULL;
}

static reduction choose_size(const decoder *dec, double shrink)
{
    return dec->reader->reduce ? dec->reader->reduce(dec, shrink > 0 ? shrink : 1)
                               : reduction_none(dec->header.shape);
}

size_t decoder_scratch_bytes(const decoder *dec, double shrink)
{
    const reader *from = dec->reader;
    double bytes = from->scratch_bytes ? from->scratch_bytes(dec, choose_size(dec, shrink)) : 0;
    return (size_t)MIN(bytes + (double)dec->held_bytes, 1e18);
}

warp_source decoder_describe(const decoder *dec, double shrink)
{
    reduction size = choose_size(dec, shrink);
    return (warp_source){
        .image = {.width = size.width,
                  .height = size.height,
                  .channels = dec->header.shape.channels,
                  .depth = dec->header.shape.depth},
        .shrink_x = size.shrink_x,
        .shrink_y = size.shrink_y,
    };
}

static void look_up(const warp_image *rows, uint8_t (*levels)[256])
{
    int channels = rows->channels, count = rows->width * channels;
    for (int y = 0; y < rows->height; y++) {
        uint8_t *row = warp_image_row(rows, y);
        uint16_t *wide = (uint16_t *)(void *)row;
        for (int c = 0; c < channels; c++) {
            for (int i = c; rows->depth == 8 && i < count; i += channels)
                row[i] = levels[c][row[i]];
            for (int i = c; rows->depth == 16 && i < count; i += channels)
                wide[i] = 257 * levels[c][(wide[i] + 128) / 257];
        }
    }
}

static warp_status read_rows(void *opaque, const warp_image *rows, int x, int y)
{
    decoder *dec = opaque;
    warp_status status = dec->reader->read(dec, rows, x, y);
    if (status == WARP_OK && dec->tones)
        tone_map_apply(dec->tones, rows);
    if (status == WARP_OK && dec->levels)
        look_up(rows, dec->levels);
    return status;
}

bool decoder_start(warp_source *source, decoder *dec, int frame, double shrink, api_error *error)
{
    *source = decoder_describe(dec, shrink);
    source->read = read_rows;
    source->opaque = dec;
    dec->size = choose_size(dec, shrink);
    if (color_space_is_hdr(&dec->space) && !dec->tones &&
        !(dec->tones = tone_map_create(&dec->space)))
        return api_fail_memory(error);
    return !dec->reader->start || dec->reader->start(dec, frame, error);
}

bool decoder_failure(const decoder *dec, api_error *error)
{
    if (!dec->failure.status)
        return decoder_fail_unreadable(dec, error);
    *error = dec->failure;
    return false;
}
