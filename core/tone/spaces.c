/* Curves on the channels of CMYK and HSI. */
#include <warp/tone.h>

#include <math.h>
#include <warp/matrix.h>

#include "core/tone/spans.h"

#define ROOT_3 1.7320508F
#define TURN ((float)(2 * WARP_PI))

static void pass_through(float *values, int count, const warp_space_curves *curves, int channel)
{
    const float *table = curves->tables[channel];
    for (int i = 0; table && i < count; i++) {
        float fraction;
        int before = table_step(&fraction, values[i], curves->size);
        values[i] = blend_float(table[before], table[before + 1], fraction);
    }
}

static void map_cmyk(color_span *span, const void *curves)
{
    float inks[4][SPAN_PIXELS];
    warp_span_inks(inks, span);
    for (int ink = 0; ink < 4; ink++)
        pass_through(inks[ink], span->count, curves, ink);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < span->count; i++)
            span->rgb[c][i] = (1 - inks[c][i]) * (1 - inks[3][i]);
}

/* Turns each colour about the grey axis, and leaves only its direction from that axis. */
static void map_hue(color_span *span, const warp_space_curves *curves)
{
    float hues[SPAN_PIXELS];
    for (int i = 0; i < span->count; i++) {
        float r = span->rgb[0][i], g = span->rgb[1][i], b = span->rgb[2][i];
        float turns = atan2f(ROOT_3 * (g - b), 2 * r - g - b) / TURN;
        hues[i] = turns < 0 ? turns + 1 : turns;
    }
    pass_through(hues, span->count, curves, 0);
    for (int i = 0; i < span->count; i++) {
        float along = cosf(hues[i] * TURN), across = ROOT_3 * sinf(hues[i] * TURN);
        span->rgb[0][i] = 2 * along;
        span->rgb[1][i] = across - along;
        span->rgb[2][i] = -across - along;
    }
}

static float span_mean(const color_span *span, int i)
{
    return (span->rgb[0][i] + span->rgb[1][i] + span->rgb[2][i]) / 3;
}

/* How far the darkest channel lies below the mean. Exactly 0 for grey. */
static float span_dip(const color_span *span, int i)
{
    float r = span->rgb[0][i], g = span->rgb[1][i], b = span->rgb[2][i];
    float darkest = min_float(min_float(r, g), b);
    return ((r - darkest) + (g - darkest) + (b - darkest)) / 3;
}

static void map_hsi(color_span *span, const void *params)
{
    const warp_space_curves *curves = params;
    float saturations[SPAN_PIXELS], intensities[SPAN_PIXELS], has_hue[SPAN_PIXELS];
    const int count = span->count;
    for (int i = 0; i < count; i++) {
        intensities[i] = span_mean(span, i);
        saturations[i] = span_dip(span, i) / max_float(intensities[i], 1e-9F);
        has_hue[i] = saturations[i] > 0 ? 1 : 0;
    }
    if (curves->tables[0])
        map_hue(span, curves);
    pass_through(saturations, count, curves, 1);
    pass_through(intensities, count, curves, 2);
    for (int i = 0; i < count; i++) {
        float mean = span_mean(span, i);
        float gain = has_hue[i] * saturations[i] / max_float(span_dip(span, i), 1e-9F);
        for (int c = 0; c < 3; c++)
            span->rgb[c][i] = intensities[i] * (1 + gain * (span->rgb[c][i] - mean));
    }
}

warp_status warp_map_space(const warp_image *dst, const warp_image *src,
                           const warp_space_curves *curves, const warp_exec *exec)
{
    if (curves->size < 2)
        return WARP_INVALID;
    return warp_spans_run(dst, src, curves->space == WARP_SPACE_CMYK ? map_cmyk : map_hsi, curves,
                          exec);
}
