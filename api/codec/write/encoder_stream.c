/* A picture that arrives in strips, or several pages. */
#include <math.h>
#include <stdlib.h>

#include "api/codec/encoder.h"
#include "api/codec/write/common/row_sink.h"
#include "api/codec/write/staging.h"
#include "core/base/numbers.h"

struct encoder_stream {
    file_buffer file;
    row_sink sink;

    /* Of the page that is being written. */
    encode_plan plan;
    metadata meta;
    write_target target;
    warp_image staged; /* zeroed if the rows are written as they are */
    warp_image scratch;
};

static double expected_file_bytes(const encode_plan *plan)
{
    return plan->memory.usual_file ? plan->memory.usual_file : plan->memory.file;
}

double encoder_stream_bytes(const encode_plan *plan)
{
    return plan->memory.codec + expected_file_bytes(plan);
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
    warp_image_free(&stream->scratch);
    warp_image_free(&stream->staged);
}

bool encoder_stream_begin(encoder_stream *stream, const encode_plan *plan, api_error *error)
{
    bool may_follow =
        plan->writer == stream->plan.writer && plan->writer->has_pages && !stream->sink.rows_left;
    if (!plan->writer->rows || (stream->sink.state && !may_follow))
        return api_check(error, WARP_INVALID);
    clear_page(stream);
    stream->plan = *plan;
    stream->target = (write_target){&stream->file, &stream->plan, .meta = &stream->meta};
    warp_shape strip = plan->shape;
    strip.height = min_int(strip.height, staging_strip_rows(strip.width));
    warp_status status = metadata_gather(&stream->meta, plan);
    if (status == WARP_OK && staging_needed(plan))
        status = warp_image_alloc(&stream->staged, strip);
    if (status == WARP_OK)
        status = row_sink_begin(&stream->sink, &stream->target);
    return writer_check(error, status, plan->writer);
}

bool encoder_stream_rows(encoder_stream *stream, const warp_image *rows, api_error *error)
{
    const encode_plan *plan = &stream->plan;
    warp_shape shape = plan->input.shape;
    if (rows->width != shape.width || rows->channels != shape.channels ||
        rows->depth != shape.depth)
        return api_check(error, WARP_INVALID);
    if (!stream->staged.data)
        return writer_check(error, row_sink_write(&stream->sink, rows), plan->writer);
    for (int top = 0; top < rows->height; top += stream->staged.height) {
        int count = min_int(stream->staged.height, rows->height - top);
        warp_image from = warp_image_view(rows, (warp_box){0, top, rows->width, count});
        warp_image to = warp_image_view(&stream->staged, (warp_box){0, 0, rows->width, count});
        if (!staging_convert(&to, &from, &stream->scratch, plan, error) ||
            !writer_check(error, row_sink_write(&stream->sink, &to), plan->writer))
            return false;
    }
    return true;
}

size_t encoder_stream_size(const encoder_stream *stream)
{
    return stream->file.size;
}

double encoder_stream_excess(const encoder_stream *stream)
{
    return fmax((double)stream->file.size - expected_file_bytes(&stream->plan), 0);
}

bool encoder_stream_finish(api_bytes *bytes, encoder_stream *stream, api_error *error)
{
    *bytes = (api_bytes){0};
    if (!stream->sink.state || stream->sink.rows_left)
        return api_check(error, WARP_INVALID);
    row_sink_clear(&stream->sink);
    if (!api_check(error, file_buffer_status(&stream->file)))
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
