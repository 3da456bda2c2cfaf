/* What a description of an image may include beyond its header. */
#ifndef API_ANALYSIS_EXTRAS_H
#define API_ANALYSIS_EXTRAS_H

#include <jansson.h>
#include <warp/image.h>

#include "api/base/error.h"

/* From names such as "histogram,stats", or NULL, to a set that is 0 if empty. */
bool extras_read(unsigned *set, const char *names, api_error *error);

/* Adds a member to `description` for each one in the set. */
bool extras_add(json_t *description, unsigned set, const warp_image *image, const warp_exec *exec,
                api_error *error);

/* A bound on what that allocates. */
double extras_scratch_bytes(warp_shape shape);

#endif
