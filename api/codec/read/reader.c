#include "api/codec/read/reader.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "api/args/arg.h"

void reader_close(decoder *dec)
{
    if (dec->reader && dec->reader->close)
        dec->reader->close(dec);
    free(dec->state);
    dec->state = NULL;
    dec->reader = NULL;
}

bool reader_open(decoder *dec, const reader *next, api_error *error)
{
    reader_close(dec);
    if (next->state_size && !(dec->state = calloc(1, next->state_size)))
        return api_fail_memory(error);
    dec->reader = next;
    return next->open(dec, error);
}

static const char *title(const decoder *dec)
{
    return format_describe(dec->header.format)->title;
}

bool decoder_fail_unreadable(const decoder *dec, api_error *error)
{
    if (!dec->truncated)
        return api_fail(error, 422, "damaged_image",
                        "the %s file is damaged; save it again from its source", title(dec));
    return api_fail(
        error, 422, "truncated_image", "the %s file is truncated: it ends early, after %zu bytes%s",
        title(dec), dec->file.size,
        dec->allow_truncated ? ", and nothing can be decoded from them; send the whole file"
                             : "; send the whole file, or set input.allow_truncated");
}

bool decoder_check(const decoder *dec, warp_status status, api_error *error)
{
    return status == WARP_SOURCE_FAILED ? decoder_fail_unreadable(dec, error)
                                        : api_check(error, status);
}

bool decoder_fail_side(const decoder *dec, int limit, api_error *error)
{
    return api_fail(error, 413, "too_many_pixels",
                    "the %s header gives a side of more than %d pixels, which is too large "
                    "whatever --max-pixels allows",
                    title(dec), limit);
}

bool decoder_fail_feature(const decoder *dec, const char *feature, api_error *error)
{
    return api_fail(error, 422, "unsupported_image",
                    "the %s file uses %s, which cannot be decoded; save it again without that",
                    title(dec), feature);
}

void decoder_set_profile(decoder *dec, void *profile, size_t size)
{
    g_free(dec->profile_copy);
    dec->profile_copy = profile;
    dec->profile = (byte_span){profile, profile ? size : 0};
}

void decoder_set_blob(decoder *dec, const char *name, byte_span block)
{
    if (!block.size)
        return;
    if (!dec->metadata)
        dec->metadata = vips_image_new();
    vips_image_set_blob_copy(dec->metadata, name, block.data, block.size);
}

byte_span decoder_exif(const decoder *dec)
{
    const void *data = NULL;
    size_t size = 0;
    if (dec->metadata && vips_image_get_typeof(dec->metadata, VIPS_META_EXIF_NAME))
        vips_image_get_blob(dec->metadata, VIPS_META_EXIF_NAME, &data, &size);
    return (byte_span){data, size};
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

bool decoder_set_drawing(decoder *dec, warp_point size, double units_an_inch, api_error *error)
{
    image_header *header = &dec->header;
    header->dpi_x = header->dpi_y =
        arg_has(dec->input, "dpi") ? arg_number(dec->input, "dpi") : units_an_inch;
    double scale = header->dpi_x / units_an_inch;
    header->drawing_size = size =
        (warp_point){fmax(size.x * scale, DBL_EPSILON), fmax(size.y * scale, DBL_EPSILON)};
    return decoder_set_shape(dec, llround(CLAMP(size.x, 1, INT_MAX)),
                             llround(CLAMP(size.y, 1, INT_MAX)), 4, 8, error);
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
