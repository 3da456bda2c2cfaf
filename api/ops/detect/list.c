#include "api/ops/detect/detected.h"

static const op_def *const ops[] = {&deskew_op, &page_op, &register_op, NULL};

const op_group detect_ops = {"Finding geometry", ops};
