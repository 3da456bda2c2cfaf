/* Loads single images, and the images and tables that operations name as "@part". */
#ifndef API_JOB_RUN_PARTS_H
#define API_JOB_RUN_PARTS_H

#include "api/job/plan/pipeline.h"

/* The first frame of an image, upright and in sRGB, after some operations. Starts zeroed, and must
 * not move. */
typedef struct still_image {
    input in;
    pipeline pipe;
} still_image;

/* For an input that is open. `ops` and `preview_for` may be NULL. */
bool still_plan(still_image *image, const json_t *ops, const op_detector *preview_for,
                api_error *error);
/* Opens a part, and then does the same. */
bool still_plan_part(still_image *image, job_context *context, const api_part *part,
                     const json_t *ops, const op_detector *preview_for, api_error *error);
void still_free(still_image *image);

/* Fills in the context's `loader` and `estimate_parts`. */
void parts_attach(job_context *context);

/* Names the part in the error's detail, unless it points into the spec. Returns false. */
bool part_blame(const char *name, api_error *error);

#endif
