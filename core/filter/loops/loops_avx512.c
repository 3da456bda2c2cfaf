#define VECTOR_BYTES 64
#define LOOPS warp_loops_avx512
#include "core/filter/loops/bodies.h"
