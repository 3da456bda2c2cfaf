#define VECTOR_BYTES 16
#define SCORE_TILE warp_score_tile_c
#include "core/metric/tile_body.h"
