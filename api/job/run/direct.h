/* Ways to make an output's file without rendering it as one whole picture. */
#ifndef API_JOB_RUN_DIRECT_H
#define API_JOB_RUN_DIRECT_H

#include "api/job/run/bundle.h"
#include "api/job/run/outputs.h"

typedef struct direct_method {
    bool (*suits)(const output *out, const encode_plan *plan);
    /* Refuses what cannot be done, and bounds the memory that `write` takes, the file included. */
    bool (*check)(double *bytes, const output *out, const encode_plan *plan, api_error *error);
    /* Fills in the file's bytes and size. */
    bool (*write)(bundle_file *file, const output *out, const encode_plan *plan, api_error *error);
} direct_method;

extern const direct_method lossless_method, pages_method, strips_method;

#endif
