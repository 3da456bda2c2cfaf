/* `lossless` for a JPEG that stays one: what can be done exactly, and doing it. */
#include <glib.h>
#include <math.h>

#include "api/args/arg.h"
#include "api/codec/chunks.h"
#include "api/codec/write/failures.h"
#include "api/codec/write/formats/jpeg_transform.h"

#define BLOCK_SIDE 8
#define FIXED_BYTES 2e6

/* A minimum coded unit: the smallest rectangle that holds whole blocks of every component. */
typedef struct mcu_layout {
    int width, height;
    int blocks;
} mcu_layout;

static bool starts_frame(uint32_t marker)
{
    return marker >= 0xc0 && marker <= 0xcf && marker != 0xc4 && marker != 0xc8 && marker != 0xcc;
}

static mcu_layout read_layout(byte_span file)
{
    mcu_layout mcu = {BLOCK_SIDE, BLOCK_SIDE, 0};
    chunk segment = {.end = JPEG_FIRST_SEGMENT};
    while (chunk_next_jpeg(&segment, file) && !starts_frame(segment.type))
        continue;
    size_t components = span_big(segment.body, 5, 1);
    for (size_t i = 0; i < components; i++) {
        /* A lone component is coded block by block, whatever sampling it declares. */
        int sampling = components == 1 ? 0x11 : (int)span_big(segment.body, 7 + 3 * i, 1);
        int across = sampling >> 4, down = sampling & 15;
        mcu.width = MAX(mcu.width, BLOCK_SIDE * across);
        mcu.height = MAX(mcu.height, BLOCK_SIDE * down);
        mcu.blocks += across * down;
    }
    return mcu;
}

bool encoder_wants_lossless_jpeg(const encoder_params *params)
{
    return params->format == FORMAT_JPEG && arg_bool(params->output, "lossless") &&
           params->origin && decoder_header(params->origin)->format == FORMAT_JPEG;
}

/* A partial block can lie only at the right and the bottom. `start` is where the result's left or
 * top edge lies in the stored picture, along an axis that the edit may reverse. */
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

bool encoder_check_lossless_jpeg(size_t *scratch_bytes, const encoder_params *params,
                                 lossless_edit edit, api_error *error)
{
    warp_shape stored = decoder_header(params->origin)->shape;
    byte_span file = decoder_file(params->origin);
    mcu_layout mcu = read_layout(file);
    jpeg_symmetry symmetry = jpeg_symmetry_of(edit.orientation);
    warp_box box = jpeg_edit_source(edit, stored.width, stored.height);
    /* The new file may have worse tables than the old, and is copied as it grows. */
    *scratch_bytes = (size_t)(coefficient_bytes(mcu, stored.width, stored.height) +
                              coefficient_bytes(mcu, box.width, box.height) +
                              4.0 * (double)file.size + FIXED_BYTES);
    if (arg_int(params->output, "depth") == 16)
        return encoder_check(params, stored, 1, error);
    return check_edge(symmetry.transpose ? "top" : "left", box.x + symmetry.flip_x * box.width,
                      symmetry.flip_x, mcu.width, error) &&
           check_edge(symmetry.transpose ? "left" : "top", box.y + symmetry.flip_y * box.height,
                      symmetry.flip_y, mcu.height, error);
}

static write_settings lossless_settings(const encoder_params *params, lossless_edit edit)
{
    warp_shape shape = decoder_header(params->origin)->shape;
    shape.width = edit.crop.width;
    shape.height = edit.crop.height;
    encoder_params unconverted = *params;
    unconverted.in_origin_profile = true;
    unconverted.axes_swapped = jpeg_symmetry_of(edit.orientation).transpose;
    write_settings settings = settings_resolve(&unconverted, shape, false);
    /* Coefficients cannot be converted to sRGB, so their profile stays with them. */
    if (settings.to_srgb)
        settings.profile = decoder_profile(params->origin);
    settings.to_srgb = false;
    return settings;
}

bool encoder_write_lossless_jpeg(api_bytes *bytes, const encoder_params *params, lossless_edit edit,
                                 api_error *error)
{
    *bytes = (api_bytes){0};
    size_t scratch;
    if (!encoder_check_lossless_jpeg(&scratch, params, edit, error))
        return false;
    write_settings settings = lossless_settings(params, edit);
    metadata meta;
    file_buffer file = {0};
    warp_status status = metadata_gather(&meta, &settings);
    if (status == WARP_OK)
        status = jpeg_transform(&(write_target){&file, &settings, .meta = &meta},
                                decoder_file(params->origin), edit);
    bool ok = status == WARP_SOURCE_FAILED
                  ? api_fail(error, 422, "damaged_image", "the JPEG's coefficients cannot be read")
                  : api_check(error, status) && writer_check_size(error, file.size, &settings);
    if (ok)
        *bytes = file_buffer_take(&file);
    file_buffer_clear(&file);
    metadata_clear(&meta);
    return ok;
}
