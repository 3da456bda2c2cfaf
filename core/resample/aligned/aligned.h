/* Renders plans that keep to the axes: crops, flips, quarter turns, scaling and padding. */
#ifndef CORE_RESAMPLE_ALIGNED_ALIGNED_H
#define CORE_RESAMPLE_ALIGNED_ALIGNED_H

#include "core/resample/plan/plan.h"
#include "core/resample/working.h"

size_t warp_aligned_scratch_bytes(const warp_plan *plan, const warp_source *source);
warp_status warp_aligned_render(const warp_plan *plan, const warp_image *dst,
                                const warp_source *source, const warp_working *working,
                                const warp_exec *exec);

#endif
