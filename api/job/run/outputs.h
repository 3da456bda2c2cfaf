/* The pictures that a spec asks for: one, or one for each variant, all from one decoding. */
#ifndef API_JOB_RUN_OUTPUTS_H
#define API_JOB_RUN_OUTPUTS_H

#include "api/codec/encoder.h"
#include "api/codec/write/jpeg/lossless_jpeg.h"
#include "api/job/plan/pipeline.h"
#include "api/spec/spec.h"

typedef struct output {
    const char *name; /* NULL unless it is a variant */
    int variant;      /* or -1 */
    encode_request request;
    pipeline pipe;
    const pipeline *trunk; /* whose result `pipe` starts from, once variants run; or NULL */
    /* How many times the lossy file's size a lossless one may take; 0 if they are not compared. */
    double lossless_allowance;
    double page_room; /* the most memory that one of its pages has been granted so far */
    bool has_pages; /* the file keeps the input's several pages, of which `pipe` makes the first */
    bool is_direct; /* it is not made as one whole picture, so outputs_run passes over it */
} output;

/* Plans one output by itself: the variant at `index`, or the spec's only one for -1. Free its
 * pipeline after a failure too. */
bool output_plan(output *out, input *in, int index, bool for_display, api_error *error);

/* How the pipeline's result would be written, as far as planning tells. */
encode_plan output_encode_plan(const output *out);

/* What a lossless JPEG does to the stored picture. Fails if the operations do more than that. */
bool lossless_find_transform(jpeg_transform_params *params, const output *out, api_error *error);

/* Holds the file to max_result_pixels, unless its size is still a guess. */
bool output_check_size(const output *out, api_error *error);

/* Completes the pointer of an encoder's error, and returns false. */
bool output_blame(const output *out, api_error *error);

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

/* A guess at the time from the input to the files, on one core. */
double outputs_seconds(const output_set *set);

/* Hands each picture in turn to `deliver`, which may change it. */
typedef bool output_sink(void *opaque, int index, picture *pic, api_error *error);
bool outputs_run(output_set *set, output_sink *deliver, void *opaque, api_error *error);

/* Accepts a zeroed set. */
void outputs_free(output_set *set);

#endif
