#include "api/ops/op.h"

extern const op_def stretch_op, equalize_op, gamma_op, negate_op, grayscale_op, threshold_op,
    adjust_op, curves_op, balance_op, lut_op, pseudocolor_op, dither_op, halftone_op;

static const op_def *const ops[] = {
    &stretch_op, &equalize_op, &gamma_op, &negate_op,      &grayscale_op, &threshold_op, &adjust_op,
    &curves_op,  &balance_op,  &lut_op,   &pseudocolor_op, &dither_op,    &halftone_op,  NULL,
};

const op_group tone_ops = {"Tone and colour", ops};
