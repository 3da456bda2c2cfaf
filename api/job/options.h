/* The settings of a detection, which come beside a spec as query keys, form fields or flags. */
#ifndef API_JOB_OPTIONS_H
#define API_JOB_OPTIONS_H

#include "api/ops/op.h"
#include "api/spec/spec.h"

/* One thing that can be detected. */
typedef struct detection {
    const char *name, *summary;
    const arg_def *options;
    const op_detector *detector;
} detection;

/* Ends with a NULL name. */
extern const detection detections[];

/* NULL if nothing has that name. */
const detection *detection_named(const char *what);

/* Whether some detection has an option of that name. */
bool detect_is_option(const char *name);

/* job_request.options for JOB_DETECT, as a new reference: `what`, and the fields in normal form. An
 * unknown `what` is a 404. */
json_t *detect_options_read(const char *what, const spec_field *fields, int count,
                            api_error *error);

#endif
