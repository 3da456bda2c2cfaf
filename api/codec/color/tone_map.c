/* The reference-white operator of SMPTE ST 2094-50, which Chromium uses; see docs/color.md. Light
 * is measured in units of the HDR reference white, on BT.2020's primaries. */
#include "api/codec/color/tone_map.h"

#include <glib.h>
#include <lcms2.h>
#include <stdlib.h>

#include "api/codec/color/sampled_curve.h"
#include "core/base/srgb.h"

#define WHITE_NITS 203.0
#define NOMINAL_PEAK_NITS 1000.0
#define PQ_PEAK_NITS 10000.0

struct tone_map {
    bool is_hlg;
    sampled_curve decode;
    sampled_curve hlg_gain; /* of the square root of the scene's luminance */
    sampled_curve encode;   /* of the square root of light */
    float to_bt2020[3][3];
    /* Up to the reference white, light is scaled by `white`. From there to `peak` it follows the
     * quadratic Bezier curve from (1, white) to (peak, 1) that has this control point. */
    float white, peak, control_x, control_y;
};

static const float bt2020_to_srgb[3][3] = {{1.6604910F, -0.5876411F, -0.0728499F},
                                           {-0.1245505F, 1.1328999F, -0.0083494F},
                                           {-0.0181508F, -0.1005789F, 1.1187297F}};

/* Both are from ITU-R BT.2100. */
static double pq_to_light(double signal)
{
    double power = pow(signal, 1 / 78.84375);
    double share = fmax(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power);
    return pow(share, 1 / 0.1593017578125) * PQ_PEAK_NITS / WHITE_NITS;
}

static double hlg_to_scene(double signal)
{
    return signal <= 0.5 ? signal * signal / 3
                         : (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
}

/* By way of XYZ under D50, to which lcms adapts any white. */
static bool set_primaries(tone_map *map, const color_space *space)
{
    static const double from_xyz[3][3] = {{1.6472324, -0.3936125, -0.2359668},
                                          {-0.6826173, 1.6476124, 0.0128103},
                                          {0.0296815, -0.0629493, 1.2538858}};
    static const cmsTagSignature tags[3] = {cmsSigRedColorantTag, cmsSigGreenColorantTag,
                                            cmsSigBlueColorantTag};
    cmsHPROFILE profile = color_space_open(space, 3);
    if (!profile)
        return false;
    for (int c = 0; c < 3; c++) {
        const cmsCIEXYZ *xyz = cmsReadTag(profile, tags[c]);
        for (int row = 0; row < 3; row++)
            map->to_bt2020[row][c] = (float)(from_xyz[row][0] * xyz->X + from_xyz[row][1] * xyz->Y +
                                             from_xyz[row][2] * xyz->Z);
    }
    cmsCloseProfile(profile);
    return true;
}

static void set_peak(tone_map *map, double nits)
{
    static const double knee = 0.65;
    double peak = CLAMP(nits > 0 ? nits : NOMINAL_PEAK_NITS, WHITE_NITS, PQ_PEAK_NITS) / WHITE_NITS;
    /* The brighter the highlights, the more room they get: up to half of the light. */
    double white = 1 - 0.5 * fmin(log(peak) / log(NOMINAL_PEAK_NITS / WHITE_NITS), 1);
    map->peak = (float)peak;
    map->white = (float)white;
    map->control_x = (float)(1 - knee + knee / white);
    map->control_y = (float)((1 - knee) * white + knee);
}

tone_map *tone_map_create(const color_space *space)
{
    tone_map *map = malloc(sizeof *map);
    if (!map || !set_primaries(map, space)) {
        free(map);
        return NULL;
    }
    set_peak(map, space->peak_nits);
    map->is_hlg = space->transfer == TRANSFER_HLG;
    for (int i = 0; i < CURVE_SAMPLES; i++) {
        double at = curve_position(i);
        map->decode[i] = (float)(map->is_hlg ? hlg_to_scene(at) : pq_to_light(at));
        /* HLG's system gamma of 1.2, for its nominal display. */
        map->hlg_gain[i] = (float)(pow(at * at, 0.2) * NOMINAL_PEAK_NITS / WHITE_NITS);
        map->encode[i] = (float)srgb_from_linear(at * at);
    }
    return map;
}

void tone_map_free(tone_map *map)
{
    free(map);
}

static inline float dot(const float a[3], const float b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline float gain_at(const tone_map *map, float light)
{
    if (light <= 1)
        return map->white;
    if (light >= map->peak)
        return 1 / light;
    /* Solves a t^2 + 2 b t = light - 1, in the form that stays exact where a is near 0. */
    float b = map->control_x - 1, a = map->peak - map->control_x - b;
    float t = (light - 1) / (b + sqrtf(fmaxf(b * b + a * (light - 1), 0))), s = 1 - t;
    return (s * s * map->white + 2 * s * t * map->control_y + t * t) / light;
}

/* From the file's signal to sRGB's, both from 0 to 1. */
static inline void map_pixel(const tone_map *map, float rgb[3])
{
    static const float luminance[3] = {0.2627F, 0.6780F, 0.0593F};
    float light[3];
    for (int c = 0; c < 3; c++)
        rgb[c] = curve_at(map->decode, rgb[c]);
    for (int c = 0; c < 3; c++)
        light[c] = dot(map->to_bt2020[c], rgb);
    float gain = map->is_hlg ? curve_at_root(map->hlg_gain, dot(luminance, light)) : 1;
    /* One gain for all three channels keeps the hue. */
    gain *= gain_at(map, gain * MAX(light[0], MAX(light[1], light[2])));
    for (int c = 0; c < 3; c++)
        rgb[c] = curve_at_root(map->encode, gain * dot(bt2020_to_srgb[c], light));
}

void tone_map_apply(const tone_map *map, const warp_image *rows)
{
    int colors = warp_color_channels(rows->channels), depth = rows->depth;
    float top = (float)warp_image_max(rows), unit = 1 / top;
    for (int y = 0; y < rows->height; y++) {
        uint8_t *row = warp_image_row(rows, y);
        for (ptrdiff_t x = 0, at = 0; x < rows->width; x++, at += rows->channels) {
            float rgb[3];
            for (int c = 0; c < 3; c++)
                rgb[c] = unit * (float)warp_sample_get(row, at + (colors == 3 ? c : 0), depth);
            map_pixel(map, rgb);
            for (int c = 0; c < colors; c++)
                warp_sample_set(row, at + c, depth, (int)(rgb[c] * top + 0.5F));
        }
    }
}
