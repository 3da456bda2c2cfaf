/* Renders any plan, a tile of the output at a time. */
#ifndef CORE_RESAMPLE_TILED_TILED_H
#define CORE_RESAMPLE_TILED_TILED_H

#include "core/resample/plan/plan.h"
#include "core/resample/working.h"

size_t warp_tiled_scratch_bytes(const warp_plan *plan, const warp_source *source);
warp_status warp_tiled_render(const warp_plan *plan, const warp_image *dst,
                              const warp_source *source, const warp_working *working,
                              const warp_exec *exec);

#endif
