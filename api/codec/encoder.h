/* Writing a picture as an image file: whole, or a strip of rows at a time. The pointers in these
 * functions' errors start inside `output`. */
#ifndef API_CODEC_ENCODER_H
#define API_CODEC_ENCODER_H

#include "api/base/part.h"
#include "api/base/picture.h"
#include "api/codec/decoder.h"

typedef struct encoder_params {
    image_format format;
    const json_t *output;   /* in normal form */
    const decoder *origin;  /* for metadata, resolution, timing and how it was coded; may be NULL */
    bool in_origin_profile; /* the pixels have not been converted to sRGB */
    bool upright;           /* the origin's orientation has been applied */
    bool reduced;           /* the picture is drawn smaller than it was stored; a crop is not */
    bool axes_swapped;      /* stored rows have become columns, by orientation and operations */
    warp_color background;  /* under transparent pixels, if the format has no alpha */
    const warp_exec *exec;
    warning_set *warnings; /* added to; may be NULL */
} encoder_params;

/* What `output.format` comes to for this input, to plan with. `output` is in normal form. */
bool encoder_choose_format(image_format *format, const json_t *output, const image_header *header,
                           format_set accepted, api_error *error);

/* Whether an animation with that header stays one in the format chosen for it. */
bool encoder_animates(image_format format, const json_t *output, const image_header *header);

/* Chooses again for `auto` once the result's shape is known, so that the format holds its size and
 * its alpha. A plan made for the first choice stays right. May be called more than once. */
void encoder_fit_format(encoder_params *params, warp_shape shape, int frames, format_set accepted);

/* Whether `output` asks for the input's colour profile to be kept. */
bool encoder_keeps_profile(const json_t *output);

/* Refuses what the format cannot hold, before any pixel is decoded. */
bool encoder_check(const encoder_params *params, warp_shape shape, int frames, api_error *error);
/* The channels and depth that the file has for a picture of that shape. */
warp_shape encoder_file_shape(const encoder_params *params, warp_shape shape, bool has_palette);

/* A bound on what encoder_write allocates, the file included. */
size_t encoder_scratch_bytes(const encoder_params *params, warp_shape shape, int frames);
bool encoder_write(api_bytes *bytes, const picture *pic, const encoder_params *params,
                   api_error *error);

/* A still picture that arrives in strips, or the pages of a TIFF. Holds the file, and up to 16 MB
 * of rows. After a failure it is only fit to be freed. */
typedef struct encoder_stream encoder_stream;

/* True for TIFF, raw, and JPEG and PNG unless a setting needs the whole picture at once. */
bool encoder_can_stream(const encoder_params *params);
/* What a stream takes for one page, its share of the file included. It is a bound, but for a JPEG
 * of noise: counting on that would refuse ordinary large photos. */
size_t encoder_stream_bytes(const encoder_params *params, warp_shape shape);

encoder_stream *encoder_stream_create(api_error *error);
/* Starts the picture or, in a TIFF, the next page once the last has all its rows. Each page has its
 * own shape and its own `params`, whose origin is read only until the page's last row is added.
 * `has_palette` says that an operation has given the picture a palette. */
bool encoder_stream_begin(encoder_stream *stream, const encoder_params *params, warp_shape shape,
                          bool has_palette, api_error *error);
/* Any number of whole rows, from the top. They are not used after the call. */
bool encoder_stream_rows(encoder_stream *stream, const warp_image *rows, api_error *error);
/* The size of the file so far, which is all that a stream keeps of the pages that are complete. */
size_t encoder_stream_size(const encoder_stream *stream);
/* By how much the file of a single picture has outgrown the room that encoder_stream_bytes counts.
 */
size_t encoder_stream_excess(const encoder_stream *stream);
bool encoder_stream_finish(api_bytes *bytes, encoder_stream *stream, api_error *error);
/* Accepts NULL. */
void encoder_stream_free(encoder_stream *stream);

/* A JPEG origin turned, flipped and cropped without being decoded, for `lossless`. */
typedef struct lossless_edit {
    int orientation; /* applied to the stored picture, as that EXIF orientation would be */
    warp_box crop;   /* of the picture after that, and inside it */
} lossless_edit;

/* Whether the request is for that: a JPEG to be written as a lossless JPEG. */
bool encoder_wants_lossless_jpeg(const encoder_params *params);
/* Refuses, with the reason, an edit that cannot be exact; else bounds the memory that it takes. */
bool encoder_check_lossless_jpeg(size_t *scratch_bytes, const encoder_params *params,
                                 lossless_edit edit, api_error *error);
bool encoder_write_lossless_jpeg(api_bytes *bytes, const encoder_params *params, lossless_edit edit,
                                 api_error *error);

#endif
