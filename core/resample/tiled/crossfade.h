/* Blends two renderings of a tile, by a weight that varies across it. */
#ifndef CORE_RESAMPLE_TILED_CROSSFADE_H
#define CORE_RESAMPLE_TILED_CROSSFADE_H

#include "core/resample/tiled/footprint.h"

/* Moves each pixel of `dst` toward that of `other`, which has its shape, by the ramp's weight. */
void warp_crossfade(const warp_image *dst, const warp_image *other, const warp_ramp *ramp);

#endif
