/* Headerless pixels. */
#include "api/args/arg.h"
#include "api/codec/read/reader.h"

_Static_assert(G_BYTE_ORDER == G_LITTLE_ENDIAN, "raw samples are copied as they are");

static bool raw_open(decoder *dec, api_error *error)
{
    const json_t *raw = json_object_get(dec->input, "raw");
    if (!decoder_set_shape(dec, arg_int(raw, "width"), arg_int(raw, "height"),
                           arg_int(raw, "channels"), arg_int(raw, "depth"), error))
        return false;
    dec->header.lossless = true;
    warp_shape shape = dec->header.shape;
    size_t needed = warp_shape_bytes(shape);
    dec->truncated = dec->file.size < needed;
    if (dec->file.size == needed || (dec->truncated && dec->allow_truncated))
        return true;
    api_fail(error, 422, dec->truncated ? "truncated_image" : "mismatched_image",
             "%d x %d pixels of %d channel%s at %d bits take %zu bytes, but there are %zu; %s",
             shape.width, shape.height, shape.channels, shape.channels == 1 ? "" : "s", shape.depth,
             needed, dec->file.size,
             dec->truncated ? "the data is truncated, or input.raw is wrong" : "check input.raw");
    api_error_under(error, "raw");
    return api_error_under(error, "input");
}

static warp_status raw_read(decoder *dec, const warp_image *rows, int x, int y)
{
    size_t wanted = warp_image_row_bytes(rows);
    for (int i = 0; i < rows->height; i++) {
        size_t at = ((size_t)(y + i) * dec->header.shape.width + x) * warp_image_pixel_bytes(rows);
        at = MIN(at, dec->file.size);
        size_t present = MIN(wanted, dec->file.size - at);
        memcpy(warp_image_row(rows, i), dec->file.data + at, present);
        memset(warp_image_row(rows, i) + present, 0, wanted - present);
    }
    return warp_exec_cancelled(dec->exec) ? WARP_CANCELLED : WARP_OK;
}

const reader raw_reader = {.open = raw_open, .read = raw_read};
