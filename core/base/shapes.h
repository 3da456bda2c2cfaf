/* Checks on the images that callers pass. */
#ifndef CORE_BASE_SHAPES_H
#define CORE_BASE_SHAPES_H

#include <warp/image.h>

/* False too if the shape is not valid. */
static inline bool has_shape(const warp_image *image, warp_shape shape)
{
    return warp_shape_bytes(shape) != SIZE_MAX && image->width == shape.width &&
           image->height == shape.height && image->channels == shape.channels &&
           image->depth == shape.depth;
}

/* Whether `dst` has the size and depth of `src`, and that many channels. */
static inline bool is_result_for(const warp_image *dst, const warp_image *src, int channels)
{
    return warp_shape_bytes(warp_image_shape(src)) != SIZE_MAX &&
           has_shape(dst, (warp_shape){src->width, src->height, channels, src->depth});
}

#endif
