/* The pictures that a spec asks for: one, or one for each variant, all from one decoding. */
#ifndef API_JOB_OUTPUTS_H
#define API_JOB_OUTPUTS_H

#include "api/codec/encoder.h"
#include "api/job/execute.h"
#include "api/spec/spec.h"

typedef struct output {
    const char *name; /* NULL unless it is a variant */
    int variant;      /* or -1 */
    encoder_params encoder;
    pipeline line;
    bool is_separate; /* the caller makes it in its own way, so outputs_run passes over it */
} output;

/* Plans one output by itself: the variant at `index`, or the spec's only one for -1. Free its
 * `line` after a failure too. */
bool output_plan(output *out, input *in, int index, bool for_display, api_error *error);

/* Settles `format: auto` for a result of that shape, and refuses what the format cannot hold. */
bool output_fit_format(output *out, warp_shape shape, api_error *error);

/* Whether the encoder would put a colour under the pixels that is wrong outside sRGB. */
bool output_needs_srgb(const output *out, warp_shape shape);

/* Makes a rendering and the encoder's parameters ready for each other. */
bool output_prepare(output *out, rendering *made, const input *in, api_error *error);

/* Whether it is a TIFF that keeps the input's several pages. */
bool output_has_pages(const output *out, const input *in);

/* Warns of frames or pages that it leaves out, unless the spec asks for that. */
void output_warn_dropped(const output *out, const input *in);

typedef struct output_set {
    input *in;
    output items[SPEC_MAX_VARIANTS];
    int count;
    pipeline trunk; /* steps that all variants start from; zeroed if they only share the decoding */
    double peak_bytes; /* a bound, without what the caller makes of each picture */
} output_set;

/* Free the set after a failure too. With `for_display` the pixels are sRGB whatever `metadata`
 * says, and of an animation that the spec leaves alone only the first frame is made. */
bool outputs_plan(output_set *set, input *in, bool for_display, api_error *error);

/* Hands each picture in turn to `deliver`, which may change it. */
typedef bool output_sink(void *opaque, int index, rendering *result, api_error *error);
bool outputs_run(output_set *set, output_sink *deliver, void *opaque, api_error *error);

/* Completes the pointer of an encoder's error, and returns false. */
bool output_blame(const output *out, api_error *error);

/* Accepts a zeroed set. */
void outputs_free(output_set *set);

#endif
