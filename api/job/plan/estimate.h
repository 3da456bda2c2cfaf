/* Bounds on the memory that a pipeline takes. */
#ifndef API_JOB_PLAN_ESTIMATE_H
#define API_JOB_PLAN_ESTIMATE_H

#include "api/job/plan/pipeline.h"

double estimate_frames(warp_shape shape, int frames);
/* Making a detector's preview of such a picture. */
double estimate_preview(const op_detector *detector, warp_shape full);

/* Sets peak_bytes, for the steps from `first` on. Fails if an image in a part is past the pixel
 * limit. */
bool estimate_steps(pipeline *pipe, int first, api_error *error);

/* The whole of running it straight from the decoder, or on full-size frames that others hold. */
double estimate_from_decoder(const pipeline *pipe);
double estimate_from_memory(const pipeline *pipe);

#endif
