/* Gives rows of pixels to a libjpeg compressor, quantised as the plan implies. */
#ifndef API_CODEC_WRITE_JPEG_JPEG_PIXELS_H
#define API_CODEC_WRITE_JPEG_JPEG_PIXELS_H

#include "api/codec/write/jpeg/jpeg_output.h"
#include "core/jpeg/blocks.h"

/* Starts zeroed. Its functions fail as libjpeg's do, by a jump to `output.on_failure`. */
typedef struct jpeg_pixels {
    jpeg_output output;
    warp_jpeg_blocks *blocks; /* NULL if libjpeg does the quantising, with the standard tables */
} jpeg_pixels;

/* Sets all but the entropy coding and the markers, for a picture of that size. */
void jpeg_pixels_create(jpeg_pixels *pixels, file_buffer *file, const encode_plan *plan, int width,
                        int height);
void jpeg_pixels_start(jpeg_pixels *pixels);
/* Finishes the file after the picture's last row. */
void jpeg_pixels_write(jpeg_pixels *pixels, const warp_image *rows);
void jpeg_pixels_clear(jpeg_pixels *pixels);

#endif
