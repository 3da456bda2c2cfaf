/* The pictures that a spec asks for: one, or one for each variant, all from one decoding. */
#ifndef API_JOB_OUTPUTS_H
#define API_JOB_OUTPUTS_H

#include "api/codec/encoder.h"
#include "api/job/run.h"
#include "api/spec/spec.h"

typedef struct output {
    const char *name; /* NULL unless it is a variant */
    int variant;      /* or -1 */
    encoder_params encoder;
    pipeline line;
} output;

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
