#include "api/codec/write/row_sink.h"

#include <stdlib.h>

const row_writer *row_writer_for(image_format format)
{
    static const row_writer *const writers[FORMAT_COUNT] = {
        [FORMAT_JPEG] = &jpeg_writer,
        [FORMAT_PNG] = &png_writer,
        [FORMAT_TIFF] = &tiff_writer,
        [FORMAT_RAW] = &raw_writer,
    };
    return writers[format];
}

warp_status row_sink_begin(row_sink *sink, const write_target *target)
{
    const write_settings *settings = target->settings;
    if (!sink->state) {
        sink->writer = row_writer_for(settings->format);
        sink->state = calloc(1, sink->writer->state_size);
    }
    /* Pages that are never written to take no memory, while a buffer that grew would be copied. */
    if (!sink->state || !file_buffer_reserve(target->file, (size_t)settings_file_bytes(settings)))
        return WARP_NO_MEMORY;
    sink->target = target;
    sink->rows_left = settings->shape.height;
    sink->spooling = settings->try_palette || settings->try_low_depth;
    return sink->spooling ? WARP_OK : sink->writer->begin(sink->state, target, NULL);
}

static warp_status write_as_pixels(void *opaque, const warp_image *indices)
{
    row_sink *sink = opaque;
    warp_shape shape = sink->target->settings->shape;
    shape.height = 1;
    warp_image row;
    warp_status status = warp_image_alloc(&row, shape);
    for (int y = 0; status == WARP_OK && y < indices->height; y++) {
        color_table_expand(&row, &sink->spool.table, warp_image_row(indices, y));
        status = sink->writer->write(sink->state, &row);
    }
    warp_image_free(&row);
    return status;
}

/* Begins the writer, and gives it the rows so far. */
static warp_status stop_spooling(row_sink *sink, bool colors_fit)
{
    bool indexed = colors_fit &&
                   index_layout_choose(&sink->layout, &sink->spool.table, sink->target->settings);
    sink->spooling = false;
    warp_status status =
        sink->writer->begin(sink->state, sink->target, indexed ? &sink->layout : NULL);
    if (status == WARP_OK)
        status = indexed ? index_spool_replay(&sink->spool, sink->writer->write, sink->state)
                         : index_spool_replay(&sink->spool, write_as_pixels, sink);
    index_spool_clear(&sink->spool);
    return status;
}

/* Takes rows off the top of `rows` for as long as their colours fit. */
static warp_status spool_rows(row_sink *sink, warp_image *rows)
{
    const write_settings *settings = sink->target->settings;
    for (;; rows->data += rows->stride) {
        if (rows->height % 16 == 0 && warp_exec_cancelled(settings->params.exec))
            return WARP_CANCELLED;
        warp_image row = warp_image_view(rows, (warp_box){0, 0, rows->width, 1});
        warp_status status = index_spool_add(&sink->spool, &row, settings->shape.height);
        if (status != WARP_OK)
            return status == WARP_TOO_LARGE ? stop_spooling(sink, false) : status;
        if (--rows->height == 0)
            return sink->rows_left ? WARP_OK : stop_spooling(sink, true);
    }
}

warp_status row_sink_write(row_sink *sink, const warp_image *rows)
{
    if (rows->height < 1 || rows->height > sink->rows_left)
        return WARP_INVALID;
    sink->rows_left -= rows->height;
    warp_image rest = *rows;
    warp_status status = sink->spooling ? spool_rows(sink, &rest) : WARP_OK;
    if (status == WARP_OK && rest.height)
        status = sink->writer->write(sink->state, &rest);
    if (status == WARP_OK && !sink->rows_left && sink->writer->end)
        status = sink->writer->end(sink->state);
    return status;
}

void row_sink_clear(row_sink *sink)
{
    if (sink->state && sink->writer->close)
        sink->writer->close(sink->state);
    free(sink->state);
    index_spool_clear(&sink->spool);
    *sink = (row_sink){0};
}
