#include "api/codec/write/common/row_sink.h"

#include <libdeflate.h>
#include <stdlib.h>

#include "core/base/numbers.h"

/* WARP_TOO_LARGE, with the row left out, if it has a colour too many. */
static warp_status index_spool_add(index_spool *spool, const warp_image *row, int height)
{
    warp_image *block = &spool->block;
    warp_status status = WARP_OK;
    if (!block->data) {
        int rows = clamp_int(SPOOL_BLOCK_BYTES / row->width, 1, height);
        status = warp_image_alloc(block, (warp_shape){row->width, rows, 1, 8});
    } else if (spool->block_rows == block->height) {
        byte_span full = {block->data, warp_shape_bytes(warp_image_shape(block))};
        status = deflate_part(&spool->packer, &spool->packed, full, DEFLATE_QUICK, true);
        spool->block_rows = 0;
    }
    if (status == WARP_OK)
        status =
            color_table_index(&spool->table, warp_image_row(block, spool->block_rows), row, NULL);
    spool->block_rows += status == WARP_OK;
    return status;
}

static warp_status replay_packed(const index_spool *spool,
                                 warp_status (*take)(void *, const warp_image *), void *opaque)
{
    struct libdeflate_decompressor *unpacker = libdeflate_alloc_decompressor();
    warp_shape shape = warp_image_shape(&spool->block);
    warp_image block = {0};
    warp_status status = unpacker ? warp_image_alloc(&block, shape) : WARP_NO_MEMORY;
    for (size_t at = 0, used = 0; status == WARP_OK && at < spool->packed.size; at += used) {
        bool ok = libdeflate_deflate_decompress_ex(
                      unpacker, spool->packed.data + at, spool->packed.size - at, block.data,
                      warp_shape_bytes(shape), &used, NULL) == LIBDEFLATE_SUCCESS;
        status = ok ? take(opaque, &block) : WARP_SOURCE_FAILED;
    }
    warp_image_free(&block);
    libdeflate_free_decompressor(unpacker);
    return status;
}

/* Hands all the rows to `take`, in order and a block at a time. */
static warp_status index_spool_replay(const index_spool *spool,
                                      warp_status (*take)(void *opaque, const warp_image *indices),
                                      void *opaque)
{
    warp_status status = spool->packed.size ? replay_packed(spool, take, opaque) : WARP_OK;
    warp_image rest = spool->block;
    rest.height = spool->block_rows;
    return status == WARP_OK && rest.height ? take(opaque, &rest) : status;
}

static void index_spool_clear(index_spool *spool)
{
    warp_image_free(&spool->block);
    file_buffer_clear(&spool->packed);
    deflater_clear(&spool->packer);
    *spool = (index_spool){0};
}

warp_status row_sink_begin(row_sink *sink, const write_target *target)
{
    const encode_plan *plan = target->plan;
    if (!sink->state) {
        sink->writer = plan->writer->rows;
        sink->state = calloc(1, sink->writer->state_size);
    }
    /* Pages that are never written to take no memory, while a buffer that grew would be copied. */
    if (!sink->state || !file_buffer_reserve(target->file, (size_t)plan->memory.file))
        return WARP_NO_MEMORY;
    sink->target = target;
    sink->rows_left = plan->shape.height;
    sink->spooling = plan->try_palette || plan->try_low_depth;
    return sink->spooling ? WARP_OK : sink->writer->begin(sink->state, target, NULL);
}

static warp_status write_as_pixels(void *opaque, const warp_image *indices)
{
    row_sink *sink = opaque;
    warp_shape shape = sink->target->plan->shape;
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
    bool indexed =
        colors_fit && index_layout_choose(&sink->layout, &sink->spool.table, sink->target->plan);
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
    const encode_plan *plan = sink->target->plan;
    for (;; rows->data += rows->stride) {
        if (rows->height % 16 == 0 && warp_exec_cancelled(plan->request.exec))
            return WARP_CANCELLED;
        warp_image row = warp_image_view(rows, (warp_box){0, 0, rows->width, 1});
        warp_status status = index_spool_add(&sink->spool, &row, plan->shape.height);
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

warp_status write_by_rows(const write_target *target, const picture *pic)
{
    row_sink sink = {0};
    warp_status status = row_sink_begin(&sink, target);
    if (status == WARP_OK)
        status = row_sink_write(&sink, pic->frames);
    row_sink_clear(&sink);
    return status;
}
