/* An encoded image, and the reading of its frames into a resampling. */
#ifndef API_JOB_INPUT_INPUT_H
#define API_JOB_INPUT_INPUT_H

#include "api/codec/gain/gain_map.h"
#include "api/job/context.h"

typedef struct input {
    job_context *context;
    const json_t *options; /* the spec's `input`, or NULL */
    decoder *dec;
    const image_header *header;
    const job_frame_store *store; /* or NULL */
    int first_frame;
    int frame_count; /* that an animated result has */
    int orientation; /* to be applied; 1 for none */
    /* The first frame as decoded, between input_hold and input_release; else its data is NULL. */
    warp_source held;
    const warp_image *held_in_store; /* NULL if the input owns those pixels */
    int missing_rows;                /* at its end, where the file is damaged */
    bool takes_finer;        /* `held` also serves a pass that would decode at a smaller size */
    bool stays_held;         /* after a pipeline has read it, for the next one */
    struct gain_input *gain; /* NULL until input_gain_map has looked for it */
} input;

/* An image's gain map, as an input of its own. */
typedef struct gain_input {
    gain_map map;
    input in; /* its `dec` is NULL if there is no usable map */
    json_t *options;
} gain_input;

/* Reads the header, and holds one frame to the pixel limit. Close it after a failure too. */
bool input_open(input *in, job_context *context, const api_part *part, const json_t *options,
                api_error *error);
/* The same for the request's image, with the spec's `input` and the frame store. */
bool input_open_image(input *in, job_context *context, api_error *error);
/* The same for one page of a file that is open. */
bool input_open_page(input *in, job_context *context, const input *document, int page,
                     api_error *error);
void input_close(input *in);

/* Looks for the map on the first call, and keeps it until `photo` is closed. Fails only for a lack
 * of memory. */
gain_input *input_gain_map(input *photo, api_error *error);

/* The header's orientation if it is a tag that may be ignored. In HEIC, AVIF and JPEG XL the turn
 * is part of the picture, and this is 1. */
int input_exif_orientation(const input *in);

/* Whether it is an SVG or a PDF, which can be drawn at any size. */
static inline bool input_is_drawing(const input *in)
{
    return in->header->drawing_size.x > 0;
}

/* Whether the request names one frame or page. */
bool input_picks_frame(const input *in);
/* Warns if the file has more frames or pages than are kept, unless the request picked one. */
void input_warn_dropped(const input *in, int kept);

/* Keeps the first frame, decoded for that shrink, so that a detector and the pass after it need not
 * both decode. A pass that it cannot serve releases it. */
bool input_hold(input *in, double shrink, api_error *error);
void input_release(input *in);
/* What that adds to input_decode_bytes. */
double input_hold_bytes(const input *in, double shrink);

/* Bounds on the memory that decoding at that shrink takes, and that a plan takes to render a source
 * of that description, whether it is held or streamed. */
double input_decode_bytes(const input *in, double shrink);
double render_scratch_bytes(const warp_plan *plan, warp_source source);
/* A bound on decoding and rendering together, for a pass that has a sink. */
double input_strips_bytes(const input *in, const warp_plan *plan, double shrink);

/* Whether the store would take the frame as decoded for that shrink. */
bool input_is_storable(const input *in, double shrink);

/* One resampling of one frame. */
typedef struct input_pass {
    const warp_plan *plan;
    double shrink;   /* what the decoder may reduce by */
    bool as_decoded; /* the plan's input is the reduced picture, not the full-size one */
    color_profile
        *convert; /* if not NULL, the pixels go from it to sRGB before they are resampled */
    const warp_sink *sink; /* if not NULL, it takes the result in strips, and `dst` is NULL */
} input_pass;

/* `frame` counts from first_frame, and rises from call to call. */
bool input_render(const warp_image *dst, input *in, int frame, const input_pass *pass,
                  api_error *error);

/* The same from pixels that were decoded earlier, which stay as they are. */
bool input_render_from(const warp_image *dst, input *in, const warp_source *source,
                       const input_pass *pass, api_error *error);

#endif
