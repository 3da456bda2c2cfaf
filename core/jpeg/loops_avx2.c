#define VECTOR_BYTES 32
#define LOOPS warp_jpeg_loops_avx2
#include "core/jpeg/bodies.h"
