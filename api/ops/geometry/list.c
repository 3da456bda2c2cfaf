#include "api/ops/geometry/geometry_ops.h"

static const op_def *const ops[] = {
    &crop_op,  &resize_op, &scale_op,   &rotate_op,      &flip_op,       &translate_op,
    &shear_op, &pad_op,    &affine_op,  &perspective_op, &polynomial_op, &tps_op,
    &mesh_op,  &lens_op,   &implode_op, &remap_op,       NULL,
};

const op_group geometry_ops = {"Geometry", ops};
