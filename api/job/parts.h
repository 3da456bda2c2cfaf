/* Loads the images and tables that operations name as "@part". */
#ifndef API_JOB_PARTS_H
#define API_JOB_PARTS_H

#include "api/job/context.h"

/* Fills in the context's `loader` and `estimate_parts`. */
void parts_attach(job_context *context);

/* Names the part in the error's detail, unless it points into the spec. Returns false. */
bool part_blame(const char *name, api_error *error);

#endif
