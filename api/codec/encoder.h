/* Writing a picture as an image file: plan it, then write it whole or a strip of rows at a time.
 * The pointers in these functions' errors start inside `output`. */
#ifndef API_CODEC_ENCODER_H
#define API_CODEC_ENCODER_H

#include "api/codec/write/common/row_sink.h"

/* What a job must know of the format before it plans the picture. */
typedef struct encode_outlook {
    bool has_alpha, keeps_animation, has_pages;
    image_format format;
} encode_outlook;

/* Fails if the format cannot be written here. `auto` may still change its choice once the picture
 * is known, but a picture made for this outlook stays right. */
bool encoder_foresee(encode_outlook *outlook, const encode_request *request, api_error *error);

/* The format that the options name, or the usual one for the origin, or what `auto` comes to. */
image_format encoder_choose_format(const encode_request *request, const picture_format *input);
/* Decides how such a picture is written, for a request that encoder_foresee accepts. */
encode_plan encoder_plan(const encode_request *request, picture_format input);
/* Refuses what the format cannot hold. Only a plan that passes may be written. */
bool encoder_check(const encode_plan *plan, api_error *error);

/* Starts zeroed, and must not move. After a failure it is only fit to be cleared. */
typedef struct encoder {
    file_buffer file; /* all that is kept of the pages that are complete */
    picture shown; /* what the writer is given; borrows the caller's frames, or the staged ones */
    int *delays;   /* of those frames, in milliseconds */
    /* The rest is private. */
    row_sink sink;
    encode_plan plan;
    write_target target;
    metadata meta;
    picture staged; /* zeroed if the pixels are written as they are */
    warp_image scratch;
} encoder;

/* A bound on what writing a whole picture allocates, with one file. */
double encoder_bytes(const encode_plan *plan);
/* Borrows a picture of the plan's `input` format, which can then be written at several qualities.
 */
bool encoder_load(encoder *enc, const encode_plan *plan, const picture *pic, api_error *error);
/* The plan is the one that was loaded, but for its quality and its option `subsample`. */
bool encoder_write(api_bytes *bytes, encoder *enc, const encode_plan *plan, api_error *error);
/* Plans, checks and writes in one call. */
bool encode_picture(api_bytes *bytes, const picture *pic, const encode_request *request,
                    api_error *error);

/* What one page takes if it comes in strips: up to 16 MB of rows, and its share of the file. It is
 * a bound, but for a JPEG of noise: counting on that would refuse ordinary large photos. */
double encoder_stream_bytes(const encode_plan *plan);
/* Starts a still that comes in strips, or the next page once the last has all its rows. The plan's
 * origin is read only until the page's last row is added. */
bool encoder_begin(encoder *enc, const encode_plan *plan, api_error *error);
/* Any number of whole rows, from the top. They are not used after the call. */
bool encoder_add_rows(encoder *enc, const warp_image *rows, api_error *error);
bool encoder_finish(api_bytes *bytes, encoder *enc, api_error *error);

void encoder_clear(encoder *enc);

#endif
