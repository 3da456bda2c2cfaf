#define VECTOR_BYTES 64
#define LOOPS warp_jpeg_loops_avx512
#include "core/jpeg/bodies.h"
