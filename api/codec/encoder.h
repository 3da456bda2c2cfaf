/* Writing a picture as an image file: plan it, then write it whole or a strip of rows at a time.
 * The pointers in these functions' errors start inside `output`. */
#ifndef API_CODEC_ENCODER_H
#define API_CODEC_ENCODER_H

#include "api/codec/write/writer.h"

/* What a job must know of the format before it plans the picture. */
typedef struct encode_outlook {
    bool has_alpha, keeps_animation, has_pages;
} encode_outlook;

/* Fails if the format cannot be written here. `auto` may still change its choice once the picture
 * is known, but a picture made for this outlook stays right. */
bool encoder_foresee(encode_outlook *outlook, const encode_request *request, api_error *error);

/* Decides how such a picture is written, for a request that encoder_foresee accepts. */
encode_plan encoder_plan(const encode_request *request, picture_format input);
/* Refuses what the format cannot hold. Only a plan that passes may be written. */
bool encoder_check(const encode_plan *plan, api_error *error);

/* A whole picture that is ready to be written, at one quality or at several. */
typedef struct encoder encoder;

/* A bound on what an encoder allocates, with one file. */
double encoder_bytes(const encode_plan *plan);
/* Borrows the picture, which has the plan's `input` format. */
encoder *encoder_create(const encode_plan *plan, const picture *pic, api_error *error);
/* `quality` takes the place of the plan's. */
bool encoder_write(api_bytes *bytes, const encoder *enc, int quality, api_error *error);
/* Accepts NULL. */
void encoder_free(encoder *enc);

/* Plans, checks and writes in one call. */
bool encode_picture(api_bytes *bytes, const picture *pic, const encode_request *request,
                    api_error *error);

/* A still picture that arrives in strips, or several pages. Holds the file, and up to 16 MB of
 * rows. After a failure it is only fit to be freed. */
typedef struct encoder_stream encoder_stream;

/* What a stream takes for one page, its share of the file included. It is a bound, but for a JPEG
 * of noise: counting on that would refuse ordinary large photos. */
double encoder_stream_bytes(const encode_plan *plan);

encoder_stream *encoder_stream_create(api_error *error);
/* Starts the picture, or the next page once the last has all its rows. The plan's origin is read
 * only until the page's last row is added. */
bool encoder_stream_begin(encoder_stream *stream, const encode_plan *plan, api_error *error);
/* Any number of whole rows, from the top. They are not used after the call. */
bool encoder_stream_rows(encoder_stream *stream, const warp_image *rows, api_error *error);
/* The size of the file so far, which is all that a stream keeps of the pages that are complete. */
size_t encoder_stream_size(const encoder_stream *stream);
/* By how much the file of a single picture has outgrown what encoder_stream_bytes counts. */
double encoder_stream_excess(const encoder_stream *stream);
bool encoder_stream_finish(api_bytes *bytes, encoder_stream *stream, api_error *error);
/* Accepts NULL. */
void encoder_stream_free(encoder_stream *stream);

#endif
