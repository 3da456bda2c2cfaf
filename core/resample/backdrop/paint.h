/* Mixes a background colour into stored pixels. */
#ifndef CORE_RESAMPLE_BACKDROP_PAINT_H
#define CORE_RESAMPLE_BACKDROP_PAINT_H

#include "core/resample/plan/plan.h"

/* Coverage this close to none or all is rounding error. */
#define COVERAGE_ROUNDING 1e-6

/* Room for one pixel of the plan's output, at either depth. */
typedef struct warp_paint {
    uint16_t samples[4];
} warp_paint;

warp_paint warp_paint_of(const warp_plan *plan, const warp_link *link);

/* Whether each pixel is all picture or all of this link's background. A link that was not expected
 * to show its background has added no alpha to mix with. */
static inline bool paint_is_hard(const warp_plan *plan, const warp_link *link)
{
    return plan->interpolation == WARP_NEAREST || !link->shows_background;
}

/* `coverage` is the share that the pixel keeps of itself. */
void warp_paint_mix(uint8_t *pixel, const warp_paint *paint, double coverage,
                    const warp_plan *plan);

#endif
