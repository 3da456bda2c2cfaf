#include "api/ops/op.h"

extern const op_def composite_op, text_op, mark_op, mask_op, flatten_op, trim_op;

static const op_def *const ops[] = {
    &composite_op, &text_op, &mark_op, &mask_op, &flatten_op, &trim_op, NULL,
};

const op_group composition_ops = {"Composition", ops};
