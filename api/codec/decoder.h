/* Reading an image file: its header first, then rows of pixels as they are asked for. */
#ifndef API_CODEC_DECODER_H
#define API_CODEC_DECODER_H

#include <jansson.h>
#include <warp/render.h>

#include "api/base/error.h"
#include "api/codec/origin.h"
#include "api/codec/profile.h"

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
    uint32_t item; /* of a HEIC or AVIF, to read in place of its primary one; or 0 */
} decoder_params;

/* Reads the header and no pixels. Size and shape are those of the page that `input.frames` picks.
 */
decoder *decoder_open(const decoder_params *params, api_error *error);
void decoder_free(decoder *dec);
const image_header *decoder_header(const decoder *dec);

/* A decoder of its own for one page of the same file, with that page's header. It borrows what
 * `dec` borrows, but not `dec` itself. */
decoder *decoder_open_page(const decoder *dec, int page, api_error *error);

image_origin decoder_origin(const decoder *dec);

/* The profile that the delivered pixels are in, which the decoder owns; NULL for sRGB. CMYK is
 * delivered as sRGB. */
color_profile *decoder_profile(decoder *dec);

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

#endif
