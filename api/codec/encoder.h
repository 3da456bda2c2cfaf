/* Writing a picture as an image file. */
#ifndef API_CODEC_ENCODER_H
#define API_CODEC_ENCODER_H

#include "api/base/part.h"
#include "api/base/picture.h"
#include "api/codec/decoder.h"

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
    warning_set *warnings; /* added to; may be NULL */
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
