/* The placeholders and statistics that a request's `include` names, for one output. */
#ifndef API_JOB_RUN_INCLUDED_H
#define API_JOB_RUN_INCLUDED_H

#include "api/job/run/outputs.h"

/* Adds those of `set`, from extras_read, to the description. The picture is first converted to
 * sRGB, and to the channels and depth of `shape`, as the encoder would. */
bool included_add(json_t *description, unsigned set, picture *pic, const output *out,
                  warp_shape shape, api_error *error);

/* The same for a picture that has yet to be encoded, from a copy of its first frame. `reserved` is
 * the memory that earlier calls have asked for. */
bool included_add_from_copy(json_t *description, unsigned set, const picture *pic,
                            const output *out, double *reserved, api_error *error);

/* Ends the body with a zero byte and the descriptions' JSON. Frees the body if it fails. */
bool included_append(api_bytes *body, const json_t *descriptions, api_error *error);

#endif
