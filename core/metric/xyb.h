/* From stored pixels to linear light, and on to the XYB colour space, in vectors of VECTOR_BYTES.
 * Powers are polynomials, since libm's results differ between machines. */
#ifndef CORE_METRIC_XYB_H
#define CORE_METRIC_XYB_H

#include <string.h>

#include "core/metric/tile.h"

#define LANES (VECTOR_BYTES / 4)
/* A tile's row with its margins, and room for a vector that starts at its last pixel. */
#define ROW (TILE_SIDE + 2 * TILE_MARGIN + 16)

typedef float floats __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
typedef int32_t ints __attribute__((vector_size(VECTOR_BYTES)));

#define AT(pointer) (*(floats *)(pointer))

typedef struct color_row {
    float planes[3][ROW];
} color_row;

static inline floats keep_where(ints mask, floats value)
{
    return (floats)(mask & (ints)value);
}

/* The fit is within 0.00002 once the cube root is taken. */
static inline floats to_linear(floats v)
{
    floats v2 = v * v;
    floats curve =
        (0.00086158186f + v * 0.035019538f) +
        v2 * ((0.48957482f + v * 0.83151215f) +
              v2 * ((-0.74108925f + v * 0.66219742f) + v2 * (-0.3668439f + v * 0.088783639f)));
    ints is_dark = v <= 0.04045f;
    return (floats)((is_dark & (ints)(v * (1 / 12.92f))) | (~is_dark & (ints)curve));
}

/* A third of the bits of x, taken from a constant, is a guess r at 1 / cbrt(x). With
 * e = 1 - x r³, the root is x r² (1 - e)^(-2/3), and e is small enough for five terms. */
static inline floats cube_root(floats x)
{
    floats third = __builtin_convertvector((ints)x, floats) * (1 / 3.0f);
    floats r = (floats)(0x54a21d2a - __builtin_convertvector(third, ints));
    floats root = x * r * r, e = 1 - root * r;
    return root * (1 + e * (2 / 3.0f + e * (5 / 9.0f + e * (40 / 81.0f + e * (110 / 243.0f)))));
}

/* With constants for `channels` and `depth`, the compiler vectorises this. Says whether any pixel
 * lets the background through. */
__attribute__((always_inline)) static inline bool unpack(color_row *restrict dst, int first,
                                                         const uint8_t *restrict src, int count,
                                                         float background, int channels, int depth)
{
    const int max = (1 << depth) - 1;
    const float unit = 1.0f / (float)max;
    int all_alphas = max;
    for (ptrdiff_t x = 0; x < count; x++) {
        int alpha =
            warp_has_alpha(channels) ? warp_sample_get(src, (x + 1) * channels - 1, depth) : max;
        float clear = (float)(max - alpha) * unit;
        all_alphas &= alpha;
        for (int c = 0; c < 3; c++) {
            float v =
                (float)warp_sample_get(src, x * channels + (channels < 3 ? 0 : c), depth) * unit;
            dst->planes[c][first + x] =
                warp_has_alpha(channels) ? v * (1 - clear) + background * clear : v;
        }
    }
    return all_alphas != max;
}

static bool unpack_any(color_row *dst, int first, const uint8_t *src, int count, float background,
                       const warp_image *image)
{
#define UNPACK(channels)                                                                           \
    (image->depth == 8 ? unpack(dst, first, src, count, background, channels, 8)                   \
                       : unpack(dst, first, src, count, background, channels, 16))
    switch (image->channels) {
    case 1:
        return UNPACK(1);
    case 2:
        return UNPACK(2);
    case 3:
        return UNPACK(3);
    default:
        return UNPACK(4);
    }
}

/* Puts `count` pixels from (x, y) at index `first`, in linear light. Says whether any of them lets
 * the background through. */
static bool load_row(color_row *restrict dst, int first, const warp_image *image, int x, int y,
                     int count, float background)
{
    const uint8_t *src = warp_image_pixel(image, x, y);
    if (image->depth == DEPTH_LINEAR) {
        for (ptrdiff_t i = 0; i < count; i++)
            for (int c = 0; c < 3; c++)
                dst->planes[c][first + i] = ((const float *)src)[3 * i + c];
        return false;
    }
    bool has_transparency = unpack_any(dst, first, src, count, background, image);
    for (int c = 0; c < 3; c++) {
        float *plane = dst->planes[c] + first;
        /* Or the rest of the last vector would be converted again for every row. */
        AT(plane + count) = (floats){0};
        for (int i = 0; i < count; i += LANES)
            AT(plane + i) = to_linear(AT(plane + i));
    }
    return has_transparency;
}

static inline floats cone(const color_row *linear, int i, float red, float green, float blue)
{
    return cube_root(AT(linear->planes[0] + i) * red + AT(linear->planes[1] + i) * green +
                     (AT(linear->planes[2] + i) * blue + 0.0037930733f));
}

/* The metric's own XYB, which is shifted and scaled to lie between 0 and 1. */
static void to_xyb(color_row *restrict dst, const color_row *linear, int count, bool wants_blue)
{
    const float black = 0.15595420f;
    for (int i = 0; i < count; i += LANES) {
        floats l = cone(linear, i, 0.30f, 0.622f, 0.078f);
        floats m = cone(linear, i, 0.23f, 0.692f, 0.078f), mean = (l + m) * 0.5f;
        AT(dst->planes[0] + i) = (l - m) * 7 + 0.42f;
        AT(dst->planes[1] + i) = mean + (0.01f - black);
        if (wants_blue)
            AT(dst->planes[2] + i) =
                cone(linear, i, 0.24342269f, 0.20476744f, 0.55180987f) - mean + 0.55f;
    }
}

#endif
