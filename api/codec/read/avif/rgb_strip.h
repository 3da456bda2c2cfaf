/* A decoded AVIF frame is held as YUV, and made RGB a strip at a time. */
#ifndef API_CODEC_READ_AVIF_RGB_STRIP_H
#define API_CODEC_READ_AVIF_RGB_STRIP_H

#include <warp/image.h>

#include "api/codec/dynamic/libavif.h"

typedef struct rgb_strip {
    avifImage frame;   /* borrows the planes */
    warp_image pixels; /* RGB or RGBA, with margins */
    int top;           /* without the margin; -1 if there are no pixels yet */
} rgb_strip;

/* For a strip that is zeroed, or has had frames of the same shape. `shape` is the part to deliver,
 * from the frame's top left. */
warp_status rgb_strip_start(rgb_strip *strip, const avifImage *frame, warp_shape shape);
void rgb_strip_free(rgb_strip *strip);

/* As a warp_source reads. WARP_SOURCE_FAILED if libavif does not know the frame's matrix. */
warp_status rgb_strip_read(const warp_image *rows, rgb_strip *strip, int x, int y,
                           const warp_exec *exec);

/* A bound on the memory that a strip takes, with libavif's own. */
double rgb_strip_bytes(int width);

#endif
