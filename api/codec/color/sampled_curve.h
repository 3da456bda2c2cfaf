/* Functions on 0 to 1, sampled for linear interpolation. */
#ifndef API_CODEC_COLOR_SAMPLED_CURVE_H
#define API_CODEC_COLOR_SAMPLED_CURVE_H

#include <math.h>

#define CURVE_STEPS 4096

/* The sample at 1 comes twice, so that every step has one after it. */
#define CURVE_SAMPLES (CURVE_STEPS + 2)
typedef float sampled_curve[CURVE_SAMPLES];

/* The argument that a sample stands for. */
static inline double curve_position(int index)
{
    return fmin((double)index / CURVE_STEPS, 1);
}

static inline float curve_at(const sampled_curve samples, float at)
{
    int index = (int)(at * CURVE_STEPS);
    return samples[index] +
           (at * CURVE_STEPS - (float)index) * (samples[index + 1] - samples[index]);
}

/* For a curve that is sampled over the square root of light, where sRGB's is nearly straight.
 * Light outside 0 to 1 is clipped. */
static inline float curve_at_root(const sampled_curve samples, float light)
{
    return curve_at(samples, light >= 1 ? 1 : sqrtf(light > 0 ? light : 0));
}

#endif
