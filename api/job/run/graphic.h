/* Graphic or photo: whether a result is written without loss, when the request leaves that open.
 * It is decided from the result's pixels, by trying both ways where there is doubt. */
#ifndef API_JOB_RUN_GRAPHIC_H
#define API_JOB_RUN_GRAPHIC_H

#include "api/job/run/outputs.h"

/* Sets the request's `is_graphic` as far as the plan tells, and the output's `lossless_allowance`.
 */
void graphic_plan(output *out);

/* Whether the format or the coding is open until graphic_settle has seen the picture. */
bool graphic_is_open(const output *out);
/* A bound on the memory that graphic_settle takes.
 */
double graphic_bytes(const output *out);

/* Sets `is_graphic` for good, and under `auto` drops an alpha that is wholly opaque. If the trial
 * has made the whole file, at the plan's quality, that is left in `made`; else `made` is empty. */
bool graphic_settle(api_bytes *made, output *out, picture *pic, api_error *error);

#endif
