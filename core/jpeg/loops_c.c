#define VECTOR_BYTES 16
#define LOOPS warp_jpeg_loops_c
#include "core/jpeg/bodies.h"
