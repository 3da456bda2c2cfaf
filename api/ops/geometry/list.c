#include "api/ops/op.h"

static const op_def *const ops[] = {
    NULL,
};

const op_group geometry_ops = {"Geometry", ops};
