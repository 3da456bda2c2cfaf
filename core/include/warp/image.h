/* Pixel buffers. */
#ifndef WARP_IMAGE_H
#define WARP_IMAGE_H

#include <stddef.h>
#include <stdint.h>

#include <warp/base.h>

WARP_BEGIN_DECLS

#define WARP_MAX_SIDE 10000000

typedef struct warp_shape {
    int width, height; /* 1 to WARP_MAX_SIDE */
    int channels;      /* 1 grey, 2 grey and alpha, 3 RGB, 4 RGBA; colour is not premultiplied */
    int depth;         /* 8, or 16 in the machine's byte order */
} warp_shape;

/* Interleaved pixels. The struct is a view: copying it copies no pixel, and `const` on it does not
 * extend to them. */
typedef struct warp_image {
    uint8_t *data;
    ptrdiff_t stride; /* bytes from one row to the next; positive */
    int width, height, channels, depth;
} warp_image;

/* Whole pixels. */
typedef struct warp_box {
    int x, y, width, height;
} warp_box;

/* Components from 0 to 255 whatever the depth; not premultiplied. */
typedef struct warp_color {
    double r, g, b, a;
} warp_color;

/* The size of such an image with packed rows; SIZE_MAX if the shape is not valid. */
size_t warp_shape_bytes(warp_shape shape);

/* Rows are packed and not cleared. On failure the image is zeroed. */
warp_status warp_image_alloc(warp_image *image, warp_shape shape);
/* For images from warp_image_alloc, and zeroed ones. Zeroes the struct. */
void warp_image_free(warp_image *image);

/* A view of `box`, which must lie inside the image. */
warp_image warp_image_view(const warp_image *image, warp_box box);

/* Copies between images of one size that do not overlap. Depth is rescaled, grey is repeated, a new
 * alpha is opaque, colour becomes Rec. 709 luma, and an alpha that `dst` lacks is dropped. */
void warp_image_copy(const warp_image *dst, const warp_image *src);

void warp_image_fill(const warp_image *image, warp_color color);

static inline warp_shape warp_image_shape(const warp_image *image)
{
    /* C++ has no compound literals. */
    warp_shape shape = {image->width, image->height, image->channels, image->depth};
    return shape;
}

static inline bool warp_has_alpha(int channels)
{
    return channels % 2 == 0;
}

/* 1 or 3: the channels that are not alpha. */
static inline int warp_color_channels(int channels)
{
    return channels < 3 ? 1 : 3;
}

static inline int warp_image_max(const warp_image *image)
{
    return image->depth == 8 ? 255 : 65535;
}

static inline int warp_image_pixel_bytes(const warp_image *image)
{
    return image->channels * (image->depth / 8);
}

static inline size_t warp_image_row_bytes(const warp_image *image)
{
    return (size_t)image->width * (size_t)warp_image_pixel_bytes(image);
}

static inline uint8_t *warp_image_row(const warp_image *image, int y)
{
    return image->data + y * image->stride;
}

static inline uint8_t *warp_image_pixel(const warp_image *image, int x, int y)
{
    return warp_image_row(image, y) + (ptrdiff_t)x * warp_image_pixel_bytes(image);
}

/* Sample `index` of a row or pixel of that depth. */
static inline int warp_sample_get(const uint8_t *samples, ptrdiff_t index, int depth)
{
    return depth == 8 ? samples[index] : ((const uint16_t *)samples)[index];
}

static inline void warp_sample_set(uint8_t *samples, ptrdiff_t index, int depth, int value)
{
    if (depth == 8)
        samples[index] = (uint8_t)value;
    else
        ((uint16_t *)samples)[index] = (uint16_t)value;
}

WARP_END_DECLS

#endif
