/* The gain map of one output: making it, and adding it to the file. */
#ifndef API_JOB_RUN_GAIN_OUTPUT_H
#define API_JOB_RUN_GAIN_OUTPUT_H

#include "api/job/run/outputs.h"

/* A bound on what the map adds to writing the output by that plan. */
bool gain_output_bytes(double *bytes, const output *out, const encode_plan *plan, api_error *error);

/* Zeroed if the file has no map. */
typedef struct gain_output {
    const output *out;
    picture pic;
    api_bytes file; /* in place of that, if the map is turned without loss */
    double room;    /* reserved for a copy of the photo's file */
} gain_output;

/* After the output's pipeline has run, unless it has no unknown. `planned` is what
 * gain_output_bytes gave. A map that cannot be made is left out, with the warning if that is due.
 */
bool gain_output_make(gain_output *gain, const output *out, const encode_plan *plan, double planned,
                      api_error *error);

/* Replaces a file that was written by the plan with one that has the map, at a quality to match. */
bool gain_output_attach(api_bytes *file, gain_output *gain, const encode_plan *plan,
                        api_error *error);

void gain_output_clear(gain_output *gain);

#endif
