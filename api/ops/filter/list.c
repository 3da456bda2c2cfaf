#include "api/ops/op.h"

extern const op_def blur_op, convolve_op, median_op, kuwahara_op, sharpen_op, edges_op,
    frequency_op, spectrum_op, deblur_op, flatfield_op, average_op, pixelate_op;

static const op_def *const ops[] = {
    &blur_op,      &convolve_op, &median_op, &kuwahara_op,  &pixelate_op, &sharpen_op, &edges_op,
    &frequency_op, &spectrum_op, &deblur_op, &flatfield_op, &average_op,  NULL,
};

const op_group filter_ops = {"Filters", ops};
