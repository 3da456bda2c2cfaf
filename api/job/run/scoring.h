/* How much a file looks like the picture that it was made from. */
#ifndef API_JOB_RUN_SCORING_H
#define API_JOB_RUN_SCORING_H

#include "api/codec/encoder.h"
#include "api/job/context.h"

typedef struct file_scorer {
    const encoder *source; /* loaded with the picture */
    const encode_plan *plan;
    job_context *context;
    double decoder_bytes; /* private; starts at 0 */
} file_scorer;

/* Decodes the file, and gives its SSIMULACRA2 in sRGB. An animation's is the mean of a few moments.
 */
bool scoring_run(double *score, file_scorer *scorer, const api_bytes *file, api_error *error);

/* What that takes beyond encoder_bytes. */
double scoring_bytes(const encode_plan *plan);

#endif
