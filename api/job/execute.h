/* Runs a planned pipeline. */
#ifndef API_JOB_EXECUTE_H
#define API_JOB_EXECUTE_H

#include "api/job/pipeline.h"
#include "api/job/pyramid.h"

typedef struct rendering {
    picture pic;
    bool in_profile;      /* the pixels are in the decoder's profile, which is not sRGB */
    warp_shape unreduced; /* for a preview: the picture that it is a reduction of */
} rendering;

/* Takes the frames from `held` or, if that is NULL, from the decoder. Free the picture after a
 * failure too. */
bool pipeline_run(rendering *result, const pipeline *line, input *in, pyramid *held,
                  api_error *error);

/* Runs a pipeline of one frame from the decoder, and takes that frame: as it is or, with
 * `preview_for`, in the form that the detector wants. The caller frees the image. */
bool pipeline_run_still(op_preview *still, const pipeline *line, input *in, api_error *error);

/* Costs nothing if it is in sRGB already. */
bool rendering_to_srgb(rendering *result, const input *in, api_error *error);

#endif
