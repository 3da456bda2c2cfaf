/* A grey picture and its successive halvings, sampled between pixels. */
#ifndef API_DETECT_LENS_MIPMAP_H
#define API_DETECT_LENS_MIPMAP_H

#include <warp/image.h>
#include <warp/matrix.h>

#define MIPMAP_MAX_LEVELS 8

typedef struct mipmap {
    warp_image levels[MIPMAP_MAX_LEVELS]; /* a pixel of level n spans 2ⁿ of the picture's */
    int count;
} mipmap;

/* Level 0 is a slightly smoothed copy. The caller frees the mipmap, also after a failure. */
warp_status mipmap_create(mipmap *map, const warp_image *image, const warp_exec *exec);
void mipmap_free(mipmap *map);

/* Whether the point is that far from every edge. */
static inline bool grey_contains(const warp_image *image, warp_point p, double margin)
{
    return p.x > margin && p.x < image->width - margin && p.y > margin &&
           p.y < image->height - margin;
}

/* Bilinear. The point must be over half a pixel from every edge. */
static inline double grey_at(const warp_image *image, double x, double y)
{
    int left = (int)(x - 0.5), top = (int)(y - 0.5);
    double across = x - 0.5 - left, down = y - 0.5 - top;
    const uint8_t *upper = warp_image_row(image, top) + left, *lower = upper + image->stride;
    return (1 - down) * (upper[0] + across * (upper[1] - upper[0])) +
           down * (lower[0] + across * (lower[1] - lower[0]));
}

#endif
