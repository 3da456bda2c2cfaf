#include <warp/image.h>

#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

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

static void add_alpha_to_rgb8(uint8_t *dst, const uint8_t *src, int width)
{
    for (int x = 0; x < width; x++) {
        /* Four bytes in one move, except where the fourth lies beyond the row. */
        if (x + 1 < width)
            memcpy(dst + 4 * x, src + 3 * x, 4);
        else
            memcpy(dst + 4 * x, src + 3 * x, 3);
        dst[4 * x + 3] = 255;
    }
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
        else if (same_depth && dst->depth == 8 && dst->channels == 4 && src->channels == 3)
            add_alpha_to_rgb8(warp_image_row(dst, y), warp_image_row(src, y), dst->width);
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
    for (size_t done = warp_image_pixel_bytes(image); done < row_bytes; done *= 2)
        memcpy(image->data + done, image->data, done < row_bytes - done ? done : row_bytes - done);
    for (int y = 1; y < image->height; y++)
        memcpy(warp_image_row(image, y), image->data, row_bytes);
}
