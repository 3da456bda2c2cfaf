/* From an output to its file: chooses the way to make it, and searches for its quality. */
#ifndef API_JOB_RUN_ENCODING_H
#define API_JOB_RUN_ENCODING_H

#include "api/job/run/direct.h"

typedef struct encoding {
    const direct_method *direct; /* NULL if it is rendered as one whole picture */
    double
        bytes; /* a bound on the encoder's memory or, for a direct method, on all that it takes */
} encoding;

/* Refuses what the format cannot hold, unless the picture's size is still unknown. */
bool encoding_plan(encoding *way, const output *out, bool is_only_output, api_error *error);

/* `pic` is what the output's pipeline made, or NULL for a direct method. */
bool encoding_run(bundle_file *file, const encoding *way, const output *out, const picture *pic,
                  api_error *error);

#endif
