/* The fits of the operations that take control points, for their geometry and for geometry_fit.
 * Each reads the call's points into `points`. */
#ifndef API_OPS_GEOMETRY_FITTED_H
#define API_OPS_GEOMETRY_FITTED_H

#include "api/ops/geometry/control.h"

bool affine_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error);
bool perspective_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error);
bool polynomial_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error);
/* The map's `backward` goes the way of the fit. */
bool tps_fit(warp_map **map, control_points *points, const op_call *call, api_error *error);

/* The size, in pixels, that a perspective straightens its four corners to. */
warp_point perspective_straight_size(const op_call *call);

#endif
