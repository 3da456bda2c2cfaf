/* `gravity: "face"`. */
#ifndef API_OPS_GEOMETRY_FACE_GRAVITY_H
#define API_OPS_GEOMETRY_FACE_GRAVITY_H

#include "api/ops/op.h"

/* Its finding has `faces`. */
extern const op_detector faces_detector;

/* The centre of the window of that size that best holds the faces of the call's finding. Both are
 * in pixels of the call's input. */
warp_point face_gravity_focus(const op_call *call, warp_point window);

#endif
