#include <warp/image.h>

#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/base/repeat.h"

size_t warp_shape_bytes(warp_shape shape)
{
    if (shape.width < 1 || shape.width > WARP_MAX_SIDE || shape.height < 1 ||
        shape.height > WARP_MAX_SIDE || shape.channels < 1 || shape.channels > 4 ||
        (shape.depth != 8 && shape.depth != 16))
        return SIZE_MAX;
    uint64_t bytes = (uint64_t)shape.width * shape.height * shape.channels * (shape.depth / 8);
    return bytes > PTRDIFF_MAX ? SIZE_MAX : (size_t)bytes;
}

warp_status warp_image_alloc(warp_image *image, warp_shape shape)
{
    *image = (warp_image){0};
    size_t bytes = warp_shape_bytes(shape);
    if (bytes == SIZE_MAX)
        return max_int(shape.width, shape.height) > WARP_MAX_SIDE ? WARP_TOO_LARGE : WARP_INVALID;
    uint8_t *data = malloc(bytes);
    if (!data)
        return WARP_NO_MEMORY;
    *image = (warp_image){data,           (ptrdiff_t)(bytes / shape.height),
                          shape.width,    shape.height,
                          shape.channels, shape.depth};
    return WARP_OK;
}

void warp_image_free(warp_image *image)
{
    free(image->data);
    *image = (warp_image){0};
}

warp_image warp_image_view(const warp_image *image, warp_box box)
{
    warp_image view = *image;
    view.data = warp_image_pixel(image, box.x, box.y);
    view.width = box.width;
    view.height = box.height;
    return view;
}

/* Inlined with a constant size, each pixel is one load and one store. The load takes in a little
 * of the next pixel, so the last one is moved by itself. */
static inline __attribute__((always_inline)) void
add_alpha_sized(uint8_t *dst, const uint8_t *src, int width, size_t color_bytes, size_t alpha_bytes)
{
    size_t size = color_bytes + alpha_bytes;
    uint8_t opaque_bytes[8] = {0};
    memset(opaque_bytes + color_bytes, 255, alpha_bytes);
    uint64_t opaque;
    memcpy(&opaque, opaque_bytes, sizeof opaque);
    for (int x = 0; x + 1 < width; x++, src += color_bytes, dst += size) {
        uint64_t pixel = 0;
        memcpy(&pixel, src, size);
        pixel |= opaque;
        memcpy(dst, &pixel, size);
    }
    memcpy(dst, src, color_bytes);
    memset(dst + color_bytes, 255, alpha_bytes);
}

static void add_alpha(uint8_t *dst, const uint8_t *src, int width, int color_bytes)
{
    if (color_bytes == 1)
        add_alpha_sized(dst, src, width, 1, 1);
    else if (color_bytes == 2)
        add_alpha_sized(dst, src, width, 2, 2);
    else if (color_bytes == 3)
        add_alpha_sized(dst, src, width, 3, 1);
    else
        add_alpha_sized(dst, src, width, 6, 2);
}

static int rescale(int value, int from_depth, int to_depth)
{
    return from_depth == to_depth ? value : from_depth == 8 ? value * 257 : (value + 128) / 257;
}

static void convert_row(const warp_image *dst, const warp_image *src, int y)
{
    const warp_image from = *src, to = *dst;
    int src_colors = warp_color_channels(from.channels);
    int dst_colors = warp_color_channels(to.channels);
    const uint8_t *in = warp_image_row(src, y);
    uint8_t *out = warp_image_row(dst, y);
    for (int x = 0; x < to.width; x++) {
        int values[4] = {0};
        for (int c = 0; c < 3; c++)
            values[c] = warp_sample_get(in, x * from.channels + (src_colors > 1) * c, from.depth);
        if (dst_colors < src_colors)
            values[0] = round_level(luma(values[0], values[1], values[2]), warp_image_max(&from));
        values[dst_colors] = warp_has_alpha(from.channels)
                                 ? warp_sample_get(in, x * from.channels + src_colors, from.depth)
                                 : warp_image_max(&from);
        for (int c = 0; c < to.channels; c++)
            warp_sample_set(out, x * to.channels + c, to.depth,
                            rescale(values[c], from.depth, to.depth));
    }
}

void warp_image_copy(const warp_image *dst, const warp_image *src)
{
    bool same_depth = dst->depth == src->depth;
    for (int y = 0; y < dst->height; y++) {
        if (same_depth && dst->channels == src->channels)
            memcpy(warp_image_row(dst, y), warp_image_row(src, y), warp_image_row_bytes(dst));
        else if (same_depth && warp_has_alpha(dst->channels) && dst->channels == src->channels + 1)
            add_alpha(warp_image_row(dst, y), warp_image_row(src, y), dst->width,
                      warp_image_pixel_bytes(src));
        else
            convert_row(dst, src, y);
    }
}

void warp_image_fill(const warp_image *image, warp_color color)
{
    double values[4] = {color.r, color.g, color.b, color.a};
    if (image->channels < 3) {
        values[0] = luma(color.r, color.g, color.b);
        values[1] = color.a;
    }
    int max = warp_image_max(image);
    for (int c = 0; c < min_int(image->channels, 4); c++)
        warp_sample_set(image->data, c, image->depth, round_level(values[c] * max / 255, max));
    size_t row_bytes = warp_image_row_bytes(image);
    repeat_first_pixel(image->data, warp_image_pixel_bytes(image), image->width);
    for (int y = 1; y < image->height; y++)
        memcpy(warp_image_row(image, y), image->data, row_bytes);
}
