/* Questions about geometry that need no image. Both take a request's body and give the answer's, as
 * a new reference. */
#ifndef API_POINTS_POINTS_H
#define API_POINTS_POINTS_H

#include <jansson.h>

#include "api/args/arg.h"
#include "api/base/error.h"

/* The body that geometry_map_points takes. geometry_fit takes an operation with control points. */
extern const arg_def geometry_map_fields[];

json_t *geometry_map_points(const json_t *body, const warp_exec *exec, api_error *error);
json_t *geometry_fit(const json_t *body, const warp_exec *exec, api_error *error);

#endif
