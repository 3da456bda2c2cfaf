#define VECTOR_BYTES 32
#define LOOPS warp_loops_avx2
#include "core/filter/loops/bodies.h"
