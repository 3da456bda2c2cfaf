#define VECTOR_BYTES 16
#define LOOPS warp_loops_c
#include "core/filter/loops/bodies.h"
