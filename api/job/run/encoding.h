/* From an output to its file: chooses the way to make it, and searches for its quality. */
#ifndef API_JOB_RUN_ENCODING_H
#define API_JOB_RUN_ENCODING_H

#include "api/job/run/outputs.h"

typedef struct bundle_file {
    const char *name; /* a variant's, which the spec holds to what is safe as a file name */
    image_format format;
    int width, height;
    api_bytes bytes;
} bundle_file;

/* Both set the result's body and type, which depend on nothing but the files. */
bool bundle_multipart(job_result *result, const bundle_file *files, int count, api_error *error);
bool bundle_zip(job_result *result, const bundle_file *files, int count, api_error *error);

/* A way to make an output's file without rendering it as one whole picture. */
typedef struct direct_method {
    /* Refuses what cannot be done, and bounds the memory that `write` takes, the file included. */
    bool (*check)(double *bytes, const output *out, const encode_plan *plan, api_error *error);
    /* Fills in the file's bytes and size. */
    bool (*write)(bundle_file *file, output *out, const encode_plan *plan, api_error *error);
} direct_method;

extern const direct_method lossless_method, pages_method, strips_method;

/* Whether the pipeline is one resampling, and after it only steps that work pixel by pixel. */
bool strips_can_run(const pipeline *pipe);

typedef struct encoding {
    const direct_method *direct; /* NULL if it is rendered as one whole picture */
    double
        bytes; /* a bound on the encoder's memory or, for a direct method, on all that it takes */
    double gain_bytes; /* what a gain map adds, whose decoder lasts as long as the job */
} encoding;

/* Refuses what the format cannot hold, unless the picture's size is still unknown. */
bool encoding_plan(encoding *way, output *out, bool is_only_output, api_error *error);

/* `pic` is what the output's pipeline made, or NULL for a direct method. */
bool encoding_run(bundle_file *file, const encoding *way, output *out, picture *pic,
                  api_error *error);

#endif
