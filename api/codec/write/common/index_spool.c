#include "api/codec/write/common/index_spool.h"

#include <libdeflate.h>

#include "core/base/numbers.h"

warp_status index_spool_add(index_spool *spool, const warp_image *row, int height)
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

warp_status index_spool_replay(const index_spool *spool,
                               warp_status (*take)(void *opaque, const warp_image *indices),
                               void *opaque)
{
    warp_status status = spool->packed.size ? replay_packed(spool, take, opaque) : WARP_OK;
    warp_image rest = spool->block;
    rest.height = spool->block_rows;
    return status == WARP_OK && rest.height ? take(opaque, &rest) : status;
}

void index_spool_clear(index_spool *spool)
{
    warp_image_free(&spool->block);
    file_buffer_clear(&spool->packed);
    deflater_clear(&spool->packer);
    *spool = (index_spool){0};
}
