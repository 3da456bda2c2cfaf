/* The TIFF pages that libvips refuses or misreads, decoded with libtiff a row of tiles or a strip
 * at a time. */
#ifndef API_CODEC_READ_TIFF_PIECES_H
#define API_CODEC_READ_TIFF_PIECES_H

#include "api/codec/read/tiff/tiff_directory.h"

typedef enum tiff_method {
    TIFF_BY_LIBVIPS,
    TIFF_AS_RGBA,    /* libtiff makes the colours, in 8 bits */
    TIFF_AS_SAMPLES, /* grey, RGB, CMYK or Lab; integers of up to 16 bits, or floats of 32 */
} tiff_method;

/* A sequential image that borrows `page`; NULL on failure. Lab is turned into sRGB. */
VipsImage *tiff_pieces_image(const tiff_directory *page, tiff_method method);

/* A bound on what that image holds once it is read. */
double tiff_pieces_bytes(const tiff_directory *page, tiff_method method);

#endif
