#include "core/resample/backdrop/paint.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/base/srgb.h"

warp_paint warp_paint_of(const warp_plan *plan, const warp_link *link)
{
    warp_paint paint = {{0}};
    warp_image one = {(uint8_t *)&paint,     sizeof paint,      1, 1,
                      plan->output.channels, plan->output.depth};
    warp_image_fill(&one, link->stage.background);
    return paint;
}

void warp_paint_mix(uint8_t *pixel, const warp_paint *paint, double coverage, const warp_plan *plan)
{
    const uint8_t *background = (const uint8_t *)paint;
    int channels = plan->output.channels, colors = warp_color_channels(channels);
    int depth = plan->output.depth, max = (1 << depth) - 1;
    if (coverage > 1 - COVERAGE_ROUNDING)
        return;
    if (coverage < COVERAGE_ROUNDING) {
        memcpy(pixel, background, (size_t)channels * depth / 8);
        return;
    }
    if (colors < channels) {
        double own = coverage * warp_sample_get(pixel, colors, depth);
        double alpha = own + (1 - coverage) * warp_sample_get(background, colors, depth);
        warp_sample_set(pixel, colors, depth, round_level(alpha, max));
        coverage = alpha > 0 ? own / alpha : 0;
    }
    for (int c = 0; c < colors; c++) {
        double own = warp_sample_get(pixel, c, depth),
               other = warp_sample_get(background, c, depth);
        double mixed = plan->linear
                           ? max * srgb_from_linear(coverage * srgb_to_linear(own / max) +
                                                    (1 - coverage) * srgb_to_linear(other / max))
                           : other + coverage * (own - other);
        warp_sample_set(pixel, c, depth, round_level(mixed, max));
    }
}
