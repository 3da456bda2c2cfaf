/* Rows from libjpeg. libvips' loader cuts off the last blocks of a reduced picture, cannot be told
 * to filter as it reduces, and does not tell a missing end marker from missing pixels. */
#ifndef API_CODEC_READ_JPEG_SCANLINES_H
#define API_CODEC_READ_JPEG_SCANLINES_H

#include <warp/image.h>

#include "api/codec/read/jpeg/markers.h"

typedef struct scanlines scanlines;

typedef struct scanlines_params {
    byte_span file;
    const jpeg_layout *layout; /* borrowed */
    int factor;                /* 1, 2, 4 or 8. Each side is divided by it, and rounded up. */
    bool low_pass;             /* drop the frequencies that the reduced size cannot hold */
    const warp_exec *exec;
} scanlines_params;

/* Decodes a file of many scans whole. Free the result even after a failure. */
warp_status scanlines_open(scanlines **result, const scanlines_params *params);
void scanlines_free(scanlines *in);

/* As a warp_source reads: grey, RGB, or CMYK with 0 for no ink. */
warp_status scanlines_read(scanlines *in, const warp_image *rows, int x, int y);

/* Whether some block so far had no data left. Never true with arithmetic coding. */
bool scanlines_ran_out(const scanlines *in);

#endif
