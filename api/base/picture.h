/* Decoded pixels on their way through a job: one frame, or all those of an animation. */
#ifndef API_BASE_PICTURE_H
#define API_BASE_PICTURE_H

#include <warp/image.h>

#include "api/base/error.h"

#define PICTURE_MAX_PALETTE 256

typedef struct picture {
    warp_image *frames; /* owned, from warp_image_alloc, all of one shape */
    int frame_count;
    struct color_profile *profile; /* that the pixels are in, borrowed; NULL for sRGB */
    /* If not 0, the pixels use only these colours, and PNG and GIF are written with them. */
    int palette_size;
    uint8_t palette[PICTURE_MAX_PALETTE][3];
} picture;

/* The pixels are not cleared. On failure the picture is zeroed. */
bool picture_alloc(picture *pic, warp_shape shape, int frame_count, api_error *error);
/* Accepts a zeroed picture, and zeroes it. */
void picture_free(picture *pic);

static inline warp_shape picture_shape(const picture *pic)
{
    return warp_image_shape(&pic->frames[0]);
}

/* Replaces each frame with what `make` writes into a new image of `shape`, one frame at a time.
 * After a failure the picture is only fit to be freed. */
bool picture_remake(picture *pic, warp_shape shape,
                    warp_status (*make)(const warp_image *dst, const warp_image *src,
                                        const void *params, const warp_exec *exec),
                    const void *params, const warp_exec *exec, api_error *error);

/* Whether it has no alpha, or none that lets anything through. */
bool picture_is_opaque(const picture *pic);

/* Changes channels and depth as warp_image_copy does; costs nothing if they are the same. */
bool picture_convert(picture *pic, int channels, int depth, api_error *error);

#endif
