#include "api/codec/write/jpeg/lossless_jpeg.h"

#include <glib.h>
#include <math.h>

#include "api/codec/encoder.h"
#include "api/codec/read/jpeg/markers.h"

#define BLOCK_SIDE 8
#define FIXED_BYTES 2e6

/* A minimum coded unit: the smallest rectangle that holds whole blocks of every component. */
typedef struct mcu_layout {
    int width, height;
    int blocks;
} mcu_layout;

static mcu_layout read_layout(byte_span file)
{
    mcu_layout mcu = {BLOCK_SIDE, BLOCK_SIDE, 0};
    byte_span frame = markers_probe(file).frame;
    size_t components = span_big(frame, 5, 1);
    for (size_t i = 0; i < components; i++) {
        /* A lone component is coded block by block, whatever sampling it declares. */
        int sampling = components == 1 ? 0x11 : (int)span_big(frame, 7 + 3 * i, 1);
        int across = sampling >> 4, down = sampling & 15;
        mcu.width = MAX(mcu.width, BLOCK_SIDE * across);
        mcu.height = MAX(mcu.height, BLOCK_SIDE * down);
        mcu.blocks += across * down;
    }
    return mcu;
}

bool lossless_jpeg_is_wanted(const encode_plan *plan)
{
    return plan->writer == &jpeg_writer && plan->lossless &&
           plan->request.origin.header.format == FORMAT_JPEG;
}

/* A partial block can lie only at the right and the bottom. `start` is where the result's left or
 * top edge lies in the stored picture, along an axis that the transform may reverse. */
static bool check_edge(const char *edge, int start, bool reversed, int block, api_error *error)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a block has at least 8 pixels. */
    int excess = reversed ? start % block : (block - start % block) % block;
    if (!excess)
        return true;
    api_fail(error, 422, "unsupported_by_format",
             "this JPEG is coded in blocks of %d pixels, and the result's %s edge would cut "
             "through them, so it cannot be lossless; crop %d more pixel%s off the result's %s, or "
             "leave lossless out",
             block, edge, excess, excess == 1 ? "" : "s", edge);
    return api_error_under(error, "lossless");
}

static double coefficient_bytes(mcu_layout mcu, int width, int height)
{
    return ceil((double)width / mcu.width) * ceil((double)height / mcu.height) * mcu.blocks *
           BLOCK_SIDE * BLOCK_SIDE * sizeof(int16_t);
}

bool lossless_jpeg_check(double *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error)
{
    warp_shape stored = plan->request.origin.header.shape;
    byte_span file = plan->request.origin.file;
    mcu_layout mcu = read_layout(file);
    jpeg_symmetry symmetry = jpeg_symmetry_of(params.orientation);
    warp_box box = jpeg_transform_source(params, stored.width, stored.height);
    /* The new file may have worse tables than the old, and is copied as it grows. */
    *bytes = coefficient_bytes(mcu, stored.width, stored.height) +
             coefficient_bytes(mcu, box.width, box.height) + 4.0 * (double)file.size + FIXED_BYTES;
    if (plan->shape.depth == 16)
        return encoder_check(plan, error);
    return check_edge(symmetry.transpose ? "top" : "left", box.x + symmetry.flip_x * box.width,
                      symmetry.flip_x, mcu.width, error) &&
           check_edge(symmetry.transpose ? "left" : "top", box.y + symmetry.flip_y * box.height,
                      symmetry.flip_y, mcu.height, error);
}

bool lossless_jpeg_write(api_bytes *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error)
{
    /* Coefficients cannot be converted to sRGB, so their profile stays with them. */
    encode_plan unconverted = *plan;
    if (plan->to_srgb)
        unconverted.profile = plan->input.profile->icc;
    unconverted.to_srgb = false;
    metadata meta;
    file_buffer file = {0};
    warp_status status = metadata_gather(&meta, &unconverted);
    if (status == WARP_OK)
        status = jpeg_transform(&(write_target){&file, &unconverted, .meta = &meta},
                                plan->request.origin.file, params);
    bool ok = status == WARP_SOURCE_FAILED
                  ? api_fail(error, 422, "damaged_image", "the JPEG's coefficients cannot be read")
                  : api_check(error, status);
    if (ok)
        *bytes = file_buffer_take(&file);
    file_buffer_clear(&file);
    metadata_clear(&meta);
    return ok;
}
