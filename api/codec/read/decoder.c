#include <stdlib.h>

#include "api/codec/read/reader.h"
#include "api/spec/arg.h"

static const char *title(const decoder *dec)
{
    return format_describe(dec->header.format)->title;
}

bool decoder_fail_unreadable(const decoder *dec, api_error *error)
{
    if (!dec->truncated)
        return api_fail(error, 422, "damaged_image",
                        "the %s file is damaged, or uses a feature that cannot be decoded; save it "
                        "again from its source",
                        title(dec));
    return api_fail(
        error, 422, "truncated_image", "the %s file is truncated: it ends early, after %zu bytes%s",
        title(dec), dec->file.size,
        dec->allow_truncated ? ", and nothing can be decoded from them; send the whole file"
                             : "; send the whole file, or set input.allow_truncated");
}

bool decoder_fail_side(const decoder *dec, int limit, api_error *error)
{
    return api_fail(error, 413, "too_many_pixels",
                    "the %s header gives a side of more than %d pixels, which is too large "
                    "whatever --max-pixels allows",
                    title(dec), limit);
}

bool decoder_set_shape(decoder *dec, int64_t width, int64_t height, int channels, int depth,
                       api_error *error)
{
    if (width < 1 || height < 1)
        return decoder_fail_unreadable(dec, error);
    if (MAX(width, height) > WARP_MAX_SIDE)
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    dec->header.shape = (warp_shape){(int)width, (int)height, channels, depth};
    return true;
}

bool decoder_check_page(const decoder *dec, api_error *error)
{
    if (dec->page < dec->header.frames)
        return true;
    api_fail(error, 422, "no_such_frame",
             "input.frames is %d, but the image has %d frame%s; they are numbered from 0",
             dec->page, dec->header.frames, dec->header.frames == 1 ? "" : "s");
    api_error_under(error, "frames");
    return api_error_under(error, "input");
}

static bool refuse_foreign(const decoder_params *params, api_error *error)
{
    const char *guess = params->size ? format_guess_foreign(params->data, params->size) : "empty";
    return api_fail(error, 415, "unsupported_format",
                    "the data %s%s; send JPEG, PNG, WebP, GIF, TIFF, AVIF, HEIC, JPEG XL, BMP or "
                    "PNM, or describe headerless pixels in input.raw",
                    guess ? "is not an image that can be read: it seems to be "
                          : "is in no known image format",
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
    if ((*format == FORMAT_SVG || *format == FORMAT_PDF) &&
        !(params->allowed & FORMAT_BIT(*format)))
        return api_fail(error, 415, "disabled_format",
                        "the image is %s, which is read only with --allow-format %s", info->title,
                        info->name);
    return true;
}

static bool read_header(decoder *dec, api_error *error)
{
    image_format format = dec->header.format;
    dec->reader = format == FORMAT_BMP   ? &bmp_reader
                  : format == FORMAT_PNM ? &pnm_reader
                  : format == FORMAT_RAW ? &raw_reader
                                         : &libvips_reader;
    if (dec->reader->state_size && !(dec->state = calloc(1, dec->reader->state_size)))
        return api_fail_memory(error);
    if (!dec->reader->open(dec, error) || !decoder_check_page(dec, error))
        return false;
    if (dec->truncated && !dec->allow_truncated)
        return decoder_fail_unreadable(dec, error);
    dec->profile_kind =
        profile_classify(dec->profile, warp_color_channels(dec->header.shape.channels));
    dec->converter.profile = dec->profile;
    return true;
}

decoder *decoder_open(const decoder_params *params, api_error *error)
{
    image_format format;
    if (!find_format(&format, params, error))
        return NULL;
    decoder *dec = malloc(sizeof *dec);
    if (!dec) {
        api_fail_memory(error);
        return NULL;
    }
    const json_t *page = json_object_get(params->input, "frames");
    *dec = (decoder){
        .file = {params->data, params->size},
        .input = params->input,
        .exec = params->exec,
        .allow_truncated = arg_bool(params->input, "allow_truncated"),
        .page = json_is_number(page) ? (int)json_number_value(page) : -1,
        .header = {.format = format, .orientation = 1, .frames = 1},
    };
    if (!read_header(dec, error)) {
        decoder_free(dec);
        return NULL;
    }
    return dec;
}

void decoder_free(decoder *dec)
{
    if (!dec)
        return;
    if (dec->state && dec->reader->close)
        dec->reader->close(dec);
    free(dec->state);
    profile_converter_clear(&dec->converter);
    g_clear_object(&dec->metadata);
    g_free(dec->profile_copy);
    free(dec);
}

const image_header *decoder_header(const decoder *dec)
{
    return &dec->header;
}

warp_source decoder_describe(const decoder *dec, double shrink)
{
    reduction size = reduction_choose(dec, shrink);
    return (warp_source){
        .image = {.width = size.width,
                  .height = size.height,
                  .channels = dec->header.shape.channels,
                  .depth = dec->header.shape.depth},
        .shrink_x = size.shrink_x,
        .shrink_y = size.shrink_y,
    };
}

static warp_status read_rows(void *opaque, const warp_image *rows, int x, int y)
{
    decoder *dec = opaque;
    return dec->reader->read(dec, rows, x, y);
}

bool decoder_start(warp_source *source, decoder *dec, int frame, double shrink, api_error *error)
{
    *source = decoder_describe(dec, shrink);
    source->read = read_rows;
    source->opaque = dec;
    dec->size = reduction_choose(dec, shrink);
    return !dec->reader->start || dec->reader->start(dec, frame, error);
}

bool decoder_failure(const decoder *dec, api_error *error)
{
    if (!dec->failure.status)
        return decoder_fail_unreadable(dec, error);
    *error = dec->failure;
    return false;
}

bool decoder_has_foreign_profile(const decoder *dec)
{
    return dec->profile_kind == PROFILE_FOREIGN;
}

bool decoder_to_srgb(decoder *dec, const warp_image *image, api_error *error)
{
    return !decoder_has_foreign_profile(dec) ||
           api_check(error, profile_convert(&dec->converter, image, dec->exec));
}
