/* The settings of a detection or a comparison, which come beside a spec as query keys, form fields
 * or flags. */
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

extern const arg_def compare_options[];

bool compare_is_option(const char *name);

/* What a comparison gives besides its measures. */
typedef enum compare_picture {
    COMPARE_NO_PICTURE,
    COMPARE_ONLY_PICTURE,  /* a PNG of what changed, in place of them */
    COMPARE_PICTURE_AFTER, /* the measures, a zero byte, and then that PNG */
} compare_picture;

/* job_request.options for JOB_COMPARE, as a new reference. `ignore` may be repeated. */
json_t *compare_options_read(const spec_field *fields, int count, compare_picture wanted,
                             api_error *error);

/* What the measures fall short of, in words, with the thresholds named as flags or as keys. NULL if
 * they meet them all; otherwise released with g_free. */
char *compare_missed(const json_t *measures, const json_t *options, bool as_flags);

#endif
