#include <stdlib.h>

#include "api/args/arg.h"
#include "api/codec/read/reader.h"
#include "api/codec/write/writer.h"

/* Lays a frame over the background, which itself lies on white. */
static void flatten_row(const warp_image *dst, const warp_image *src, int y, warp_color color)
{
    uint32_t under[3], max = warp_image_max(src);
    const double parts[3] = {color.r, color.g, color.b};
    for (int c = 0; c < 3; c++)
        under[c] = (uint32_t)((255 + (parts[c] - 255) * color.a / 255) * max / 255 + 0.5);
    int colors = src->channels - 1, depth = src->depth;
    const uint8_t *in = warp_image_row(src, y);
    uint8_t *out = warp_image_row(dst, y);
    for (int x = 0; x < src->width; x++, in += warp_image_pixel_bytes(src)) {
        uint32_t alpha = warp_sample_get(in, colors, depth);
        for (int c = 0; c < warp_color_channels(dst->channels); c++) {
            uint32_t sum =
                warp_sample_get(in, c * (colors > 1), depth) * alpha + under[c] * (max - alpha);
            *out++ = depth == 8 ? (sum + 127) / 255 : (sum / 65535 + 128) / 257;
        }
    }
}

static warp_status stage_frame(const warp_image *dst, const warp_image *src, warp_color background,
                               const warp_exec *exec)
{
    for (int y = 0; y < src->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        warp_box row = {0, y, src->width, 1};
        warp_image to = warp_image_view(dst, row), from = warp_image_view(src, row);
        if (warp_has_alpha(src->channels) && !warp_has_alpha(dst->channels))
            flatten_row(dst, src, y, background);
        else
            warp_image_copy(&to, &from);
    }
    return WARP_OK;
}

static bool needs_staging(const write_settings *settings, warp_shape shape)
{
    return settings->to_srgb || settings->shape.channels != shape.channels ||
           settings->shape.depth != shape.depth;
}

/* Makes the copy of the picture that has the channels, depth and colours to be written. */
static bool stage(picture *staged, const picture *pic, const write_settings *settings,
                  warp_color background, api_error *error)
{
    if (!picture_alloc(staged, settings->shape, pic->frame_count, error))
        return false;
    staged->palette_size = pic->palette_size;
    profile_converter converter = {0};
    if (settings->to_srgb)
        converter.profile = settings->origin->profile;
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++) {
        status = stage_frame(&staged->frames[i], &pic->frames[i], background, settings->exec);
        if (status == WARP_OK && settings->to_srgb)
            status = profile_convert(&converter, &staged->frames[i], settings->exec);
    }
    profile_converter_clear(&converter);
    return api_check(error, status);
}

static warp_status write_raw(api_bytes *bytes, const warp_image *frame)
{
    warp_image packed;
    warp_status status = warp_image_alloc(&packed, warp_image_shape(frame));
    if (status == WARP_OK) {
        warp_image_copy(&packed, frame);
        *bytes = (api_bytes){packed.data, warp_shape_bytes(warp_image_shape(frame))};
    }
    return status;
}

static bool write_once(api_bytes *bytes, const picture *pic, const write_settings *settings,
                       api_error *error)
{
    warp_status status = WARP_TOO_LARGE;
    if (settings->format == FORMAT_RAW)
        status = write_raw(bytes, pic->frames);
    else if (settings->format == FORMAT_JPEG && settings->metadata != METADATA_KEEP)
        status = write_plain_jpeg(bytes, pic->frames, settings);
    else if (settings->format == FORMAT_GIF)
        status = write_exact_gif(bytes, pic, settings);
    if (status == WARP_TOO_LARGE)
        status = write_with_libvips(bytes, pic, settings);
    if (status == WARP_SOURCE_FAILED)
        return api_fail(error, 500, "encoder_failed", "the %s encoder failed; try another format",
                        format_describe(settings->format)->title);
    return api_check(error, status);
}

/* Bisects for the highest quality, up to the one asked for, whose file fits. */
static bool write_within(api_bytes *bytes, const picture *pic, write_settings settings,
                         size_t limit, api_error *error)
{
    int low = MIN(1, settings.quality), high = settings.quality;
    size_t smallest = SIZE_MAX;
    for (; low <= high; settings.quality = (low + high + 1) / 2) {
        api_bytes attempt = {0};
        if (!write_once(&attempt, pic, &settings, error))
            return false;
        smallest = MIN(smallest, attempt.size);
        if (attempt.size <= limit) {
            free(bytes->data);
            *bytes = attempt;
            low = settings.quality + 1;
        } else {
            free(attempt.data);
            high = settings.quality - 1;
        }
    }
    if (bytes->data)
        return true;
    api_fail(error, 422, "max_bytes_unreachable",
             "the smallest %s of this picture takes %zu bytes, and max_bytes is %zu; raise it%s",
             format_describe(settings.format)->title, smallest, limit,
             low ? ", or make the picture smaller"
                 : ", make the picture smaller, or use a lossy format");
    return api_error_under(error, "max_bytes");
}

static int written_frames(image_format format, int frames)
{
    return format_describe(format)->animates ? frames : 1;
}

bool encoder_write(api_bytes *bytes, const picture *pic, const encoder_params *params,
                   api_error *error)
{
    *bytes = (api_bytes){0};
    picture shown = *pic, staged = {0};
    shown.frame_count = written_frames(params->format, pic->frame_count);
    if (!encoder_check(params, picture_shape(pic), shown.frame_count, error))
        return false;
    write_settings settings = settings_resolve(params, picture_shape(pic), pic->palette_size > 0);
    double limit = arg_number(params->output, "max_bytes");
    bool ok = !needs_staging(&settings, picture_shape(pic)) ||
              stage(&staged, &shown, &settings, params->background, error);
    ok = ok && write_within(bytes, staged.frames ? &staged : &shown, settings,
                            limit > 0 && limit < 1e18 ? (size_t)limit : SIZE_MAX, error);
    picture_free(&staged);
    if (!ok) {
        free(bytes->data);
        *bytes = (api_bytes){0};
    }
    return ok;
}

static double jpeg_samples_a_pixel(const write_settings *settings)
{
    return settings->shape.channels == 1 ? 1 : jpeg_is_subsampled(settings) ? 1.5 : 3;
}

/* For each pixel of noise. Other files are at worst about as large as their pixels. */
static double file_bytes(const write_settings *settings)
{
    if (settings->format == FORMAT_JPEG)
        return jpeg_samples_a_pixel(settings) * (settings->quality > 90 ? 2 : 1);
    return settings->shape.channels * settings->shape.depth / 8.0;
}

/* What a codec holds for each pixel of one frame: upper bounds on measured peaks. */
static double working_bytes(const write_settings *settings, int frames)
{
    int channels = settings->shape.channels, pixel = channels * settings->shape.depth / 8;
    switch (settings->format) {
    case FORMAT_JPEG:
        return 2 * jpeg_samples_a_pixel(settings);
    case FORMAT_PNG:
        return settings->progressive ? pixel : 0;
    case FORMAT_WEBP:
        return (settings->lossless || warp_has_alpha(channels) ? 48 : 24) + (frames > 1 ? 32 : 0);
    case FORMAT_GIF:
        return 56;
    case FORMAT_AVIF:
        return settings->effort > 2 ? 100 : 60;
    case FORMAT_JXL:
        return settings->effort > 7 ? 450 : settings->effort > 4 ? 170 : 130;
    default:
        return 0;
    }
}

size_t encoder_scratch_bytes(const encoder_params *params, warp_shape shape, int frames)
{
    write_settings settings = settings_resolve(params, shape, false);
    frames = written_frames(params->format, frames);
    double plain = (double)warp_shape_bytes(settings.shape) * frames;
    /* The file is copied as it grows. */
    double files = params->format == FORMAT_RAW ? 1 : 2 + arg_has(params->output, "max_bytes");
    double total = needs_staging(&settings, shape) * plain +
                   files * file_bytes(&settings) * shape.width * shape.height * frames;
    if (params->format != FORMAT_RAW)
        total += 6e6 + working_bytes(&settings, frames) * shape.width * shape.height;
    return (size_t)MIN(total, 1e18);
}
