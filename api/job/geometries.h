/* What the geometric operations of a job come to. Variants and trims plan the same operations
 * again, and fitting a spline or decoding a displacement map is worth doing only once. */
#ifndef API_JOB_GEOMETRIES_H
#define API_JOB_GEOMETRIES_H

#include "api/job/assets.h"

/* As def->geometry, but the map belongs to the call's assets until geometries_free. */
bool geometries_find(op_geometry *geometry, const op_def *def, const op_call *call,
                     api_error *error);

void geometries_free(op_assets *assets);

#endif
