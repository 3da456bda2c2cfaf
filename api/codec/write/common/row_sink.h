/* Takes a picture's rows for a row_writer, and has them written as indices if they fit a palette.
 * Streams and whole pictures both end here. */
#ifndef API_CODEC_WRITE_COMMON_ROW_SINK_H
#define API_CODEC_WRITE_COMMON_ROW_SINK_H

#include "api/codec/write/common/deflate_parts.h"
#include "api/codec/write/writer.h"

#define SPOOL_BLOCK_BYTES (4 << 20)

/* Rows of palette indices, kept until the last row shows whether the colours fit a palette. Full
 * blocks of them are compressed, so that a large picture takes about as much as its file. */
typedef struct index_spool {
    color_table table;
    warp_image block;
    int block_rows;     /* of it that are filled */
    file_buffer packed; /* the blocks before it, one deflate stream after another */
    deflater packer;
} index_spool;

/* Starts zeroed. */
typedef struct row_sink {
    const row_writer *writer;
    void *state; /* the writer's */
    const write_target *target;
    int rows_left;
    bool spooling; /* the colours have fitted so far, and the writer has not begun */
    index_spool spool;
    index_layout layout;
} row_sink;

/* Starts the picture, or the next page. It ends with its last row. */
warp_status row_sink_begin(row_sink *sink, const write_target *target);
warp_status row_sink_write(row_sink *sink, const warp_image *rows);
/* Before the file is taken or freed. */
void row_sink_clear(row_sink *sink);

/* A writer's `write` for a still, made from its `rows`. */
warp_status write_by_rows(const write_target *target, const picture *pic);

#endif
