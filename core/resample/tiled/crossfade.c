#include "core/resample/tiled/crossfade.h"

#include "core/base/numbers.h"
#include "core/resample/tiled/supersample.h"

#define FULL_WEIGHT 128

/* The parabola through three values at 0, 1/2 and 1, as factors of 1, t and t². */
static void fit_parabola(float factors[3], float start, float middle, float end)
{
    factors[0] = start;
    factors[1] = 4 * middle - 3 * start - end;
    factors[2] = 2 * (start + end) - 4 * middle;
}

static void weigh_row(int16_t weights[TILE_SIDE], const warp_ramp *ramp, float down, int width)
{
    float nodes[3], f[3];
    for (int i = 0; i < 3; i++) {
        fit_parabola(f, ramp->nodes[i], ramp->nodes[3 + i], ramp->nodes[6 + i]);
        nodes[i] = FULL_WEIGHT * (f[0] + down * (f[1] + down * f[2]));
    }
    fit_parabola(f, nodes[0], nodes[1], nodes[2]);
    float step = 1.0F / (float)max_int(width - 1, 1);
    for (int x = 0; x < TILE_SIDE; x++) {
        float across = (float)min_int(x, width - 1) * step;
        int weight = (int)(f[0] + across * (f[1] + across * f[2]) + 0.5F);
        weights[x] = (int16_t)clamp_int(weight, 0, FULL_WEIGHT);
    }
}

static void fade_opaque_u8(uint8_t *restrict dst, const uint8_t *restrict other,
                           const int16_t *restrict weights, int count)
{
    for (int i = 0; i < count; i++) {
        uint16_t sum = (uint16_t)(dst[i] * FULL_WEIGHT + (other[i] - dst[i]) * weights[i]);
        dst[i] = (uint8_t)((uint16_t)(sum + FULL_WEIGHT / 2) / FULL_WEIGHT);
    }
}

static void fade_pixel(uint8_t *dst, const uint8_t *other, double weight, int channels, int depth)
{
    int colors = warp_color_channels(channels);
    if (colors < channels) {
        double theirs = weight * warp_sample_get(other, colors, depth);
        double alpha = theirs + (1 - weight) * warp_sample_get(dst, colors, depth);
        warp_sample_set(dst, colors, depth, (int)(alpha + 0.5));
        weight = alpha > 0 ? theirs / alpha : 0;
    }
    for (int c = 0; c < colors; c++) {
        int own = warp_sample_get(dst, c, depth);
        warp_sample_set(dst, c, depth,
                        (int)(own + weight * (warp_sample_get(other, c, depth) - own) + 0.5));
    }
}

void warp_crossfade(const warp_image *dst, const warp_image *other, const warp_ramp *ramp)
{
    int width = dst->width, channels = dst->channels;
    int16_t weights[TILE_SIDE], tripled[3 * TILE_SIDE] = {0};
    for (int y = 0; y < dst->height; y++) {
        weigh_row(weights, ramp, (float)y / (float)max_int(dst->height - 1, 1), width);
        if (dst->depth == 8 && !warp_has_alpha(channels)) {
            for (int x = 0; channels == 3 && x < width; x++)
                tripled[3 * x] = tripled[3 * x + 1] = tripled[3 * x + 2] = weights[x];
            fade_opaque_u8(warp_image_row(dst, y), warp_image_row(other, y),
                           channels == 3 ? tripled : weights, width * channels);
            continue;
        }
        for (int x = 0; x < width; x++)
            if (weights[x] > 0)
                fade_pixel(warp_image_pixel(dst, x, y), warp_image_pixel(other, x, y),
                           (double)weights[x] / FULL_WEIGHT, channels, dst->depth);
    }
}
