/* The formulas are those of the W3C's Filter Effects, which clamps after each filter. */
#include <warp/tone.h>

#include <math.h>
#include <warp/matrix.h>

#include "core/tone/spans.h"

typedef struct color_matrix {
    float m[3][3];
} color_matrix;

typedef struct filters {
    float brightness, contrast;
    color_matrix saturate, hue_rotate;
} filters;

/* Keeps the grey of a colour, and takes those shares of the rest and of the rest turned by 90°. */
static color_matrix chroma_matrix(double along, double across)
{
    static const double gray[3] = {0.213, 0.715, 0.072};
    static const double turned[3][3] = {
        {-0.213, -0.715, 0.928}, {0.143, 0.140, -0.283}, {-0.787, 0.715, 0.072}};
    color_matrix matrix;
    for (int row = 0; row < 3; row++)
        for (int c = 0; c < 3; c++)
            matrix.m[row][c] =
                (float)(gray[c] + along * ((row == c) - gray[c]) + across * turned[row][c]);
    return matrix;
}

static void multiply(color_span *span, color_matrix matrix)
{
    for (int i = 0; i < span->count; i++) {
        float r = clamp_unit(span->rgb[0][i]), g = clamp_unit(span->rgb[1][i]);
        float b = clamp_unit(span->rgb[2][i]);
        for (int c = 0; c < 3; c++)
            span->rgb[c][i] = matrix.m[c][0] * r + matrix.m[c][1] * g + matrix.m[c][2] * b;
    }
}

static void adjust(color_span *span, const void *params)
{
    const filters chain = *(const filters *)params;
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < span->count; i++)
            span->rgb[c][i] =
                (min_float(span->rgb[c][i] * chain.brightness, 1) - 0.5F) * chain.contrast + 0.5F;
    multiply(span, chain.saturate);
    multiply(span, chain.hue_rotate);
}

warp_status warp_adjust(const warp_image *dst, const warp_image *src,
                        const warp_adjustment *adjustment, const warp_exec *exec)
{
    double hue = fmod(adjustment->hue, 360) * WARP_PI / 180;
    filters chain = {(float)adjustment->brightness, (float)adjustment->contrast,
                     chroma_matrix(adjustment->saturation, 0), chroma_matrix(cos(hue), sin(hue))};
    return warp_spans_run(dst, src, adjust, &chain, exec);
}
