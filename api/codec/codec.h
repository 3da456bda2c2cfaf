/* Decoding and encoding, through libvips. */
#ifndef API_CODEC_CODEC_H
#define API_CODEC_CODEC_H

#include <jansson.h>
#include <warp/render.h>

#include "api/base/part.h"
#include "api/base/picture.h"
#include "api/codec/format.h"

/* Once, before any thread starts. */
bool codec_init(const char *program, api_error *error);

/* Loads the optional codecs now rather than on first use; PDF's only if it is allowed. */
void codec_load_all(format_set allowed);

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

/* What `output.format` comes to for this input. `output` is in normal form. */
bool encoder_choose_format(image_format *format, const json_t *output, const image_header *header,
                           format_set accepted, api_error *error);

typedef struct encoder_params {
    image_format format;
    const json_t *output;   /* in normal form */
    const decoder *origin;  /* for metadata, frame delays and the loop count */
    bool in_origin_profile; /* the pixels have not been converted to sRGB */
    bool upright;           /* the origin's orientation has been applied */
    warp_color background;  /* under transparent pixels, if the format has no alpha */
    const warp_exec *exec;
} encoder_params;

/* Refuses what the format cannot hold, before any pixel is decoded. The pointers in the encoder's
 * errors start inside `output`. */
bool encoder_check(const encoder_params *params, warp_shape shape, int frames, api_error *error);
/* The channels and depth that the file has for a picture of that shape. */
warp_shape encoder_file_shape(const encoder_params *params, warp_shape shape, bool has_palette);
/* Includes the file that is written. */
size_t encoder_scratch_bytes(const encoder_params *params, warp_shape shape, int frames);
bool encoder_write(api_bytes *bytes, const picture *pic, const encoder_params *params,
                   api_error *error);

#endif
