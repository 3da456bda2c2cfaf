/* Changes that go by how bright a pixel is. */
#include <warp/tone.h>

#include "core/tone/spans.h"

warp_status warp_convert_channels(const warp_image *dst, const warp_image *src,
                                  const warp_exec *exec)
{
    return warp_spans_run(dst, src, NULL, NULL, exec);
}

static void map_intensity(color_span *span, const void *params)
{
    const float *restrict table = params;
    const float max = (float)span->max;
    for (int i = 0; i < span->count; i++) {
        float sum = span->rgb[0][i] + span->rgb[1][i] + span->rgb[2][i];
        float target = table[(int)(sum * max + 0.5F)];
        /* Black has no hue, and becomes grey. */
        float gain = min_float(3 * target / max_float(sum, 1e-9F),
                               1 / max_float(span_brightest(span, i), 1e-9F));
        float lift = sum > 0 ? 0 : target;
        for (int c = 0; c < 3; c++)
            span->rgb[c][i] = span->rgb[c][i] * gain + lift;
    }
}

warp_status warp_map_intensity(const warp_image *dst, const warp_image *src, const float *table,
                               const warp_exec *exec)
{
    return warp_spans_run(dst, src, map_intensity, table, exec);
}

static void map_luma(color_span *span, const void *params)
{
    const float *restrict table = params;
    const float max = (float)span->max;
    for (int i = 0; i < span->count; i++) {
        int level = (int)(span_luma(span, i) * max + 0.5F);
        for (int c = 0; c < 3; c++)
            span->rgb[c][i] = table[3 * level + c];
    }
}

warp_status warp_map_luma(const warp_image *dst, const warp_image *src, const float *table,
                          const warp_exec *exec)
{
    return warp_spans_run(dst, src, map_luma, table, exec);
}
