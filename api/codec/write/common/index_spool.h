/* Rows of palette indices, kept until the last row shows whether the colours fit a palette. Full
 * blocks of them are compressed, so that a large picture takes about as much as its file. */
#ifndef API_CODEC_WRITE_COMMON_INDEX_SPOOL_H
#define API_CODEC_WRITE_COMMON_INDEX_SPOOL_H

#include "api/codec/write/common/color_table.h"
#include "api/codec/write/common/deflate_parts.h"

#define SPOOL_BLOCK_BYTES (4 << 20)

/* Starts zeroed. */
typedef struct index_spool {
    color_table table;
    warp_image block;
    int block_rows;     /* of it that are filled */
    file_buffer packed; /* the blocks before it, one deflate stream after another */
    deflater packer;
} index_spool;

/* Adds one row of a picture of that height. WARP_TOO_LARGE, with the row left out, if it has a
 * colour too many. */
warp_status index_spool_add(index_spool *spool, const warp_image *row, int height);

/* Hands all the rows to `take`, in order and a block at a time. */
warp_status index_spool_replay(const index_spool *spool,
                               warp_status (*take)(void *opaque, const warp_image *indices),
                               void *opaque);

void index_spool_clear(index_spool *spool);

#endif
