/* Reading an image file: its header first, then rows of pixels as they are asked for. */
#ifndef API_CODEC_DECODER_H
#define API_CODEC_DECODER_H

#include <jansson.h>
#include <warp/render.h>

#include "api/base/error.h"
#include "api/base/warning.h"
#include "api/codec/bytes.h"
#include "api/codec/format.h"

/* The most pages that a TIFF may have. */
#define DECODER_MAX_PAGES 10000
/* The most frames that a GIF, APNG or WebP may have. */
#define DECODER_MAX_FRAMES 100000

typedef struct decoder decoder;

typedef struct decoder_params {
    const uint8_t *data; /* borrowed until the decoder is freed */
    size_t size;
    const json_t *input; /* the spec's `input`, in normal form; NULL for the defaults */
    format_set allowed;  /* which of FORMATS_OPT_IN may be read */
    const warp_exec *exec;
} decoder_params;

typedef struct image_header {
    image_format format;
    warp_shape shape;    /* of one frame as stored, not yet upright, as the decoder delivers it */
    int orientation;     /* EXIF, 1 to 8 */
    int frames;          /* or pages */
    bool animated;       /* the frames are an animation, not pages */
    int plays;           /* of an animation; 0 for no end */
    double dpi_x, dpi_y; /* as stored, not yet upright; 0 if the file does not say */

    /* How the file stores its pixels. */
    bool lossless;
    bool has_palette;
    int bits;                     /* of a sample or a palette index: 1 to 32 */
    int quality;                  /* a JPEG's, from 1 to 100, estimated from its tables; else 0 */
    int subsample_x, subsample_y; /* a JPEG's pixels to one colour sample: 2, 2 for 4:2:0; else 1 */

    warning_set warnings;
} image_header;

/* Reads the header and no pixels. Size and shape are those of the page that `input.frames` picks.
 */
decoder *decoder_open(const decoder_params *params, api_error *error);
void decoder_free(decoder *dec);
const image_header *decoder_header(const decoder *dec);

/* A decoder of its own for one page of the same file, with that page's header. It borrows what
 * `dec` borrows, but not `dec` itself. */
decoder *decoder_open_page(const decoder *dec, int page, api_error *error);

/* These results are borrowed from the decoder. */
byte_span decoder_file(const decoder *dec);
/* The ICC profile that the delivered pixels are in; empty if there is no usable one. */
byte_span decoder_profile(const decoder *dec);
/* A VipsImage with EXIF, XMP, IPTC and comments as fields, or NULL. Do not read its pixels.
 * NOLINTNEXTLINE(bugprone-reserved-identifier): libvips' name, without all of its headers. */
struct _VipsImage *decoder_metadata(const decoder *dec);

/* How long a frame of an animation is shown, in milliseconds. */
int decoder_delay(const decoder *dec, int frame);

/* The source that decoding gives when the plan shrinks by `shrink` (see warp_plan_shrink): reduced
 * on load as far as quality allows or, for a drawing, at the size needed. Reads no pixels. Its
 * `read` and `data` are NULL. */
warp_source decoder_describe(const decoder *dec, double shrink);

/* A bound on what the decoder itself holds while it delivers that source. */
size_t decoder_scratch_bytes(const decoder *dec, double shrink);

/* Starts on one frame, and fills in that source with its `read`. Frames go in rising order. After
 * WARP_SOURCE_FAILED, decoder_failure says why, and returns false. */
bool decoder_start(warp_source *source, decoder *dec, int frame, double shrink, api_error *error);
bool decoder_failure(const decoder *dec, api_error *error);

/* CMYK is delivered as sRGB; RGB and grey are delivered in their own profile. These tell whether
 * that differs from sRGB, and convert such pixels in place, before or after resampling. */
bool decoder_has_foreign_profile(const decoder *dec);
bool decoder_to_srgb(decoder *dec, const warp_image *image, api_error *error);

#endif
