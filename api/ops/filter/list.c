#include "api/ops/op.h"

static const op_def *const ops[] = {
    NULL,
};

const op_group filter_ops = {"Filters", ops};
