/* The gravities `auto` and `face`, and the detections that show what they see. */
#ifndef API_OPS_GEOMETRY_SUBJECT_H
#define API_OPS_GEOMETRY_SUBJECT_H

#include "api/ops/op.h"

/* Its finding has `faces`. */
extern const op_detector faces_detector;
/* Its finding has the largest window of the call's `aspect` that `auto` would keep. */
extern const op_detector crop_detector;
/* Its finding is for subject_window alone. */
extern const op_detector subject_detector;

/* Where the call's finding puts a window of that size, in pixels of the call's input. With
 * `head_share` the window may be smaller, in proportion. */
warp_rect subject_window(const op_call *call, warp_point size);

#endif
