/* What a job is given, and what it gives back. */
#ifndef API_JOB_REQUEST_H
#define API_JOB_REQUEST_H

#include <jansson.h>
#include <warp/image.h>

#include "api/base/part.h"
#include "api/base/warning.h"
#include "api/codec/format.h"

typedef enum job_kind {
    JOB_TRANSFORM,
    JOB_INFO,
    JOB_COMPARE, /* `image` against the part named "reference" */
    JOB_MAP,     /* `image` holds the JSON body */
    JOB_FIT,     /* `image` holds the JSON body */
    JOB_PRELOAD, /* only fills the frame store; the result is empty */
    JOB_DETECT,  /* what `options` names, in `image` or, for a lens, in every part */
} job_kind;

/* A store of decoded frames of the request's image, so that another job on it skips the decoder.
 * `key` tells apart the ways to decode one image. */
typedef struct job_frame_store {
    /* NULL if absent; otherwise the pixels stay as they are until `release`. */
    const warp_image *(*find)(void *opaque, const char *key);
    /* Takes over an image from warp_image_alloc, and gives it back as `find` would; never NULL. */
    const warp_image *(*keep)(void *opaque, const char *key, warp_image *image);
    void (*release)(void *opaque, const warp_image *image);
    size_t largest_bytes; /* a larger frame is not kept */
    void *opaque;
} job_frame_store;

/* Everything here is borrowed until the job is freed. */
typedef struct job_request {
    job_kind kind;
    const json_t *spec;    /* in normal form; NULL for none */
    const json_t *options; /* of JOB_DETECT or JOB_COMPARE, in normal form; NULL for none */
    api_part image;
    const api_part *parts;
    int part_count;
    format_set accepted; /* for `output.format: auto` */
    format_set allowed;  /* which of SVG and PDF may be read */
    bool zip;            /* variants come as a zip, not as multipart */
    /* "histogram,stats" and the like, or NULL. For JOB_INFO; or for JOB_TRANSFORM, whose body then
     * ends with a zero byte and a JSON list, which has an object for each output. */
    const char *include;
    uint64_t max_pixels;
    uint64_t max_result_pixels; /* in each file that is written; 0 for no limit */
    uint64_t memory_limit; /* of all jobs together, which bounds what is optional; 0 for none */
    const warp_exec *exec;
    const job_frame_store *frame_store; /* or NULL */
    /* Optional. Asks for memory beyond job_peak_bytes: for a displacement map, which planning
     * decodes, or when what follows a trim turns out larger. A refusal ends the job with a 503. */
    bool (*reserve)(void *opaque, size_t more_bytes);
    void *reserve_opaque;
} job_request;

/* The type of a result that is sent with status 422: a comparison that missed a threshold. */
#define JOB_PROBLEM_TYPE "application/problem+json"

typedef struct job_result {
    api_bytes body; /* the same for the same request, multipart boundary included */
    char content_type[128];
    int width, height; /* 0 unless the body is one image */
    warning_set warnings;
    double decode_ms, transform_ms, encode_ms;
} job_result;

/* The most pixels that an SVG or a PDF is given for sharpness alone. Results depend on it. */
double job_drawing_pixels(uint64_t max_pixels, uint64_t memory_limit);

#endif
