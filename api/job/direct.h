/* Ways to make an output's file without rendering it as one whole picture. */
#ifndef API_JOB_DIRECT_H
#define API_JOB_DIRECT_H

#include "api/job/bundle.h"
#include "api/job/outputs.h"

typedef struct direct_writer {
    bool (*suits)(const output *out, const input *in);
    /* Refuses what cannot be done, and bounds the memory that `write` takes, the file included. */
    bool (*plan)(double *bytes, output *out, input *in, api_error *error);
    /* Fills in the file's bytes and size. */
    bool (*write)(bundle_file *file, output *out, input *in, api_error *error);
} direct_writer;

extern const direct_writer lossless_writer, pages_writer, strips_writer;

#endif
