/* What is known of an image file without its pixels. */
#ifndef API_CODEC_ORIGIN_H
#define API_CODEC_ORIGIN_H

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/warning.h"
#include "api/codec/format.h"

typedef struct image_header {
    image_format format;
    warp_shape shape;    /* of one frame as stored, not yet upright, as the decoder delivers it */
    int orientation;     /* EXIF, 1 to 8 */
    int frames;          /* or pages */
    bool animated;       /* the frames are an animation, not pages */
    int plays;           /* of an animation; 0 for no end */
    double dpi_x, dpi_y; /* as stored, not yet upright; 0 if unknown */
    bool dpi_is_assumed; /* the file does not say, and they are its format's usual 72 */

    /* How the file stores its pixels. */
    bool lossless;
    bool has_palette;
    bool tone_mapped; /* they are HDR, and the decoder brings them into the range of sRGB */
    int bits;         /* of a sample or a palette index: 1 to 32 */
    int quality;      /* a JPEG's, from 1 to 100, estimated from its tables; else 0 */
    int subsample_x, subsample_y; /* a JPEG's pixels to one colour sample: 2, 2 for 4:2:0; else 1 */

    /* Of an SVG or a PDF, the size that `shape` is rounded from; 0 for any other format. */
    warp_point drawing_size;

    warning_set warnings;
} image_header;

/* The file that a picture came from, as far as writing it cares. All is borrowed from the decoder.
 * Zeroed for a picture that has no such file. */
typedef struct image_origin {
    image_header header;
    byte_span file;
    byte_span srgb_profile; /* the file's ICC profile, if it amounts to sRGB */
    bool colors_ignored;    /* the pixels are the stored numbers, whatever the file says of them */
    /* A VipsImage with EXIF, XMP, IPTC and comments as fields, or NULL. Do not read its pixels.
     * NOLINTNEXTLINE(bugprone-reserved-identifier): libvips' name, without all of its headers. */
    struct _VipsImage *metadata;
    const int *delays; /* of each frame, in milliseconds; NULL if the file has none */
} image_origin;

#endif
