/* The further parts of a request. parts.c also holds op_part and its kin. */
#ifndef API_JOB_PARTS_H
#define API_JOB_PARTS_H

#include "api/job/assets.h"

/* Adds to `bytes` a bound on loading every part that an operation's arguments name. Fails only for
 * one that is past the pixel limit: other faults are the operation's to report. */
bool parts_estimate(double *bytes, op_assets *assets, const json_t *args, api_error *error);

/* Names the part in the error's detail, unless it points into the spec. Returns false. */
bool part_blame(const char *name, api_error *error);

#endif
