#define VECTOR_BYTES 64
#define SCORE_TILE warp_score_tile_avx512
#include "core/metric/tile_body.h"
