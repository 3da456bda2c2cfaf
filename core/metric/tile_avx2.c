#define VECTOR_BYTES 32
#define SCORE_TILE warp_score_tile_avx2
#include "core/metric/tile_body.h"
