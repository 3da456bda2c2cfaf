/* Bare pixels, row by row. */
#include "api/codec/write/common/row_sink.h"

static warp_status begin(void *state, const write_target *target, const index_layout *layout)
{
    (void)layout;
    *(file_buffer **)state = target->file;
    return WARP_OK;
}

static warp_status write_rows(void *state, const warp_image *rows)
{
    file_buffer *file = *(file_buffer **)state;
    for (int y = 0; y < rows->height; y++)
        file_buffer_add(file, warp_image_row(rows, y), warp_image_row_bytes(rows));
    return file_buffer_status(file);
}

const writer raw_writer = {
    .format = FORMAT_RAW,
    .max_side = WARP_MAX_SIDE,
    .has_alpha = true,
    .has_16_bits = true,
    .keeps_16_bits = true,
    .rows = &(const row_writer){sizeof(file_buffer *), begin, write_rows, NULL, NULL},
    .write = write_by_rows,
};
