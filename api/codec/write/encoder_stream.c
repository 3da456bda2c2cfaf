/* A picture that arrives in strips, or the pages of a TIFF. */
#include <stdlib.h>

#include "api/args/arg.h"
#include "api/codec/write/failures.h"
#include "api/codec/write/row_sink.h"
#include "api/codec/write/staging.h"
#include "core/base/numbers.h"

struct encoder_stream {
    file_buffer file;
    row_sink sink;

    /* Of the page that is being written. */
    warp_shape shape; /* as its rows arrive */
    write_settings settings;
    metadata meta;
    write_target target;
    stager stage;
    warp_image staged; /* zeroed if the rows are written as they are */
};

bool encoder_can_stream(const encoder_params *params)
{
    /* Any size that is not small gives the same answer. */
    write_settings settings = settings_resolve(params, (warp_shape){4096, 4096, 3, 8}, false);
    switch (params->format) {
    case FORMAT_JPEG:
        return !settings.lossless && !settings_two_pass_jpeg(&settings) &&
               !arg_has(params->output, "max_bytes");
    case FORMAT_PNG:
        return !settings.progressive && !settings.quantize;
    default:
        return row_writer_for(params->format);
    }
}

encoder_stream *encoder_stream_create(api_error *error)
{
    encoder_stream *stream = calloc(1, sizeof *stream);
    if (!stream)
        api_fail_memory(error);
    return stream;
}

static void clear_page(encoder_stream *stream)
{
    metadata_clear(&stream->meta);
    stager_clear(&stream->stage);
    warp_image_free(&stream->staged);
}

bool encoder_stream_begin(encoder_stream *stream, const encoder_params *params, warp_shape shape,
                          bool has_palette, api_error *error)
{
    if (!encoder_check(params, shape, 1, error))
        return false;
    bool may_follow = stream->settings.format == FORMAT_TIFF && params->format == FORMAT_TIFF &&
                      !stream->sink.rows_left;
    if (!encoder_can_stream(params) || (stream->sink.state && !may_follow))
        return api_check(error, WARP_INVALID);
    clear_page(stream);
    stream->shape = shape;
    stream->settings = settings_resolve(params, shape, has_palette);
    stream->target = (write_target){&stream->file, &stream->settings, .meta = &stream->meta};
    warp_shape strip = stream->settings.shape;
    strip.height = min_int(strip.height, staging_strip_rows(strip.width));
    warp_status status = metadata_gather(&stream->meta, &stream->settings);
    if (status == WARP_OK && staging_needed(&stream->settings, shape))
        status = warp_image_alloc(&stream->staged, strip);
    if (status == WARP_OK)
        status = row_sink_begin(&stream->sink, &stream->target);
    return writer_check(error, status, &stream->settings);
}

bool encoder_stream_rows(encoder_stream *stream, const warp_image *rows, api_error *error)
{
    const write_settings *settings = &stream->settings;
    if (rows->width != stream->shape.width || rows->channels != stream->shape.channels ||
        rows->depth != stream->shape.depth)
        return api_check(error, WARP_INVALID);
    if (!stream->staged.data)
        return writer_check(error, row_sink_write(&stream->sink, rows), settings);
    for (int top = 0; top < rows->height; top += stream->staged.height) {
        int count = min_int(stream->staged.height, rows->height - top);
        warp_image from = warp_image_view(rows, (warp_box){0, top, rows->width, count});
        warp_image to = warp_image_view(&stream->staged, (warp_box){0, 0, rows->width, count});
        if (!staging_convert(&stream->stage, &to, &from, settings, error) ||
            !writer_check(error, row_sink_write(&stream->sink, &to), settings))
            return false;
    }
    return true;
}

size_t encoder_stream_size(const encoder_stream *stream)
{
    return stream->file.size;
}

size_t encoder_stream_excess(const encoder_stream *stream)
{
    size_t usual = (size_t)settings_usual_file_bytes(&stream->settings);
    return stream->file.size > usual ? stream->file.size - usual : 0;
}

bool encoder_stream_finish(api_bytes *bytes, encoder_stream *stream, api_error *error)
{
    *bytes = (api_bytes){0};
    if (!stream->sink.state || stream->sink.rows_left)
        return api_check(error, WARP_INVALID);
    row_sink_clear(&stream->sink);
    if (!api_check(error, file_buffer_status(&stream->file)) ||
        !writer_check_size(error, stream->file.size, &stream->settings))
        return false;
    *bytes = file_buffer_take(&stream->file);
    return true;
}

void encoder_stream_free(encoder_stream *stream)
{
    if (!stream)
        return;
    row_sink_clear(&stream->sink);
    clear_page(stream);
    file_buffer_clear(&stream->file);
    free(stream);
}
