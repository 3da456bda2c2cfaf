/* Bounds on what writing allocates. */
#include <math.h>

#include "api/codec/write/row_sink.h"
#include "api/codec/write/staging.h"

/* A codec's tables, a staged strip and the metadata. */
#define FIXED_BYTES 6e6
/* libdeflate's match finder from level 10 on. */
#define SLOW_DEFLATE_BYTES 1e7

/* What a codec holds for each pixel of one frame: upper bounds on measured peaks. */
static double working_bytes(const write_settings *settings, int frames)
{
    int channels = settings->shape.channels;
    switch (settings->format) {
    case FORMAT_JPEG:
        if (!settings_two_pass_jpeg(settings))
            return 0;
        return channels == 1 ? 2 : settings_subsampled(settings) ? 3 : 6;
    case FORMAT_PNG:
        return settings->quantize ? 24.0 * frames : settings->progressive || frames > 1;
    case FORMAT_WEBP:
        return (settings->lossless || warp_has_alpha(channels) ? 48 : 24) + (frames > 1 ? 32 : 0);
    case FORMAT_GIF:
        return 56;
    case FORMAT_AVIF:
        /* A sequence keeps frames to look ahead to, and others to refer back to. */
        if (frames > 1)
            return settings->effort > 2 ? 600 : 360;
        if (settings->effort > 2)
            return 100;
        return !settings->lossless && settings_subsampled(settings) ? 28 : 60;
    case FORMAT_JXL:
        return settings->effort > 7 ? 450 : settings->effort > 4 ? 170 : 130;
    case FORMAT_ICO:
        return 1;
    default:
        return 0;
    }
}

/* All but the file and a staged copy. */
static double codec_bytes(const write_settings *settings, int frames)
{
    warp_shape shape = settings->shape;
    double pixels = (double)shape.width * shape.height, plain = (double)warp_shape_bytes(shape);
    double total = FIXED_BYTES + working_bytes(settings, frames) * pixels;
    /* Three rows for PNG's filters, and one each for staging's two steps. */
    total += 5 * 8.0 * shape.width;
    if (settings->format == FORMAT_JPEG || settings->format == FORMAT_PNG)
        total += fmin(plain + shape.height, WRITER_HELD_BYTES);
    if (settings->format == FORMAT_PNG && settings->effort > 7)
        total += SLOW_DEFLATE_BYTES;
    /* The spool's two blocks. Its packed rows fit in what indices leave of the file's bound. */
    if (settings->try_palette || settings->try_low_depth)
        total += 2 * fmin(pixels, SPOOL_BLOCK_BYTES);
    return total;
}

size_t encoder_stream_bytes(const encoder_params *params, warp_shape shape)
{
    write_settings settings = settings_resolve(params, shape, false);
    return (size_t)fmin(codec_bytes(&settings, 1) + settings_usual_file_bytes(&settings), 1e18);
}

size_t encoder_scratch_bytes(const encoder_params *params, warp_shape shape, int frames)
{
    write_settings settings = settings_resolve(params, shape, false);
    frames = format_describe(params->format)->animates ? frames : 1;
    /* Only a row writer has its room from the start; any other file is copied as it grows. */
    bool by_rows = row_writer_for(params->format) && frames == 1 && !settings.progressive;
    int files = (by_rows ? 1 : 2) + (settings.max_bytes != SIZE_MAX);
    double total = codec_bytes(&settings, frames);
    if (params->format != FORMAT_ICO)
        total += files * settings_file_bytes(&settings) * frames;
    if (settings.quantize || staging_needed(&settings, shape))
        total += (double)warp_shape_bytes(settings.shape) * frames;
    return (size_t)fmin(total, 1e18);
}
