/* Reading an image file: its header first, then rows of pixels as they are asked for. */
#ifndef API_CODEC_DECODER_H
#define API_CODEC_DECODER_H

#include <jansson.h>
#include <warp/render.h>

#include "api/base/error.h"
#include "api/base/warning.h"
#include "api/codec/format.h"

typedef struct decoder decoder;

typedef struct decoder_params {
    const uint8_t *data; /* borrowed until the decoder is freed */
    size_t size;
    const json_t *input; /* the spec's `input`, in normal form; NULL for the defaults */
    format_set allowed;  /* which of SVG and PDF may be read */
    const warp_exec *exec;
} decoder_params;

typedef struct image_header {
    image_format format;
    warp_shape shape; /* of one frame as stored, not yet upright, as the decoder delivers it */
    int orientation;  /* EXIF, 1 to 8 */
    int frames;       /* or pages */
    bool animated;    /* the frames are an animation, not pages */
    warning_set warnings;
} image_header;

/* Reads the header and no pixels. Size and shape are those of the page that `input.frames` picks.
 */
decoder *decoder_open(const decoder_params *params, api_error *error);
void decoder_free(decoder *dec);
const image_header *decoder_header(const decoder *dec);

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
