/* The geometric operations. */
#ifndef API_OPS_GEOMETRY_GEOMETRY_OPS_H
#define API_OPS_GEOMETRY_GEOMETRY_OPS_H

#include "api/ops/op.h"

extern const op_def crop_op, resize_op, scale_op, rotate_op, flip_op, translate_op, shear_op,
    pad_op, affine_op, perspective_op, polynomial_op, tps_op, mesh_op, lens_op, implode_op,
    remap_op;

#endif
