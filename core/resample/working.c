#include "core/resample/working.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/numbers.h"
#include "core/base/srgb.h"
#include "core/resample/plan/plan.h"

/* A multiple of 255, so that 8-bit levels fall on entries. */
#define TRANSFER_STEPS (255 * 16)

/* Both are interpolated linearly. The way back is indexed by the square root of the light, in which
 * it is nearly straight. */
struct warp_transfer {
    float to_linear[TRANSFER_STEPS + 2];
    float to_srgb[TRANSFER_STEPS + 2];
};

_Static_assert(sizeof(struct warp_transfer) <= WORKING_TABLE_BYTES, "the estimate covers it");

warp_status warp_working_init(warp_working *working, const warp_plan *plan, const warp_exec *exec)
{
    warp_shape shape = plan->input;
    /* The spline's coefficients overshoot what 8 bits can hold. */
    bool is_float = plan->linear || shape.depth > 8 || warp_has_alpha(shape.channels) ||
                    plan->interpolation == WARP_SPLINE;
    *working = (warp_working){
        .channels = shape.channels,
        .depth = shape.depth,
        .is_float = is_float,
        .stored_bytes = shape.channels * shape.depth / 8,
        .working_bytes = shape.channels * (is_float ? (int)sizeof(float) : 1),
    };
    warp_kernels_init(&working->kernels, warp_simd_resolve(exec ? exec->simd : WARP_SIMD_AUTO));
    if (!plan->linear)
        return WARP_OK;
    working->transfer = malloc(sizeof *working->transfer);
    if (!working->transfer)
        return WARP_NO_MEMORY;
    for (int i = 0; i < TRANSFER_STEPS + 2; i++) {
        double at = (double)i / TRANSFER_STEPS;
        working->transfer->to_linear[i] = (float)srgb_to_linear(at);
        working->transfer->to_srgb[i] = (float)srgb_from_linear(at * at);
    }
    return WARP_OK;
}

void warp_working_free(warp_working *working)
{
    free(working->transfer);
    working->transfer = NULL;
}

static float look_up(const float *table, float at)
{
    float position = at * TRANSFER_STEPS;
    int index = (int)position;
    return table[index] + (table[index + 1] - table[index]) * (position - (float)index);
}

/* In linear light, colour and alpha both run from 0 to 1. */
static void load_linear(const warp_working *working, float *dst, const uint8_t *src, int count)
{
    int channels = working->channels, colors = warp_color_channels(channels);
    int depth = working->depth;
    float unit = depth == 8 ? 1.0F / 255 : 1.0F / 65535;
    for (int at = 0; at < count * channels; at += channels) {
        float alpha = 1;
        if (colors < channels)
            dst[at + colors] = alpha = (float)warp_sample_get(src, at + colors, depth) * unit;
        for (int c = at; c < at + colors; c++)
            dst[c] = alpha * look_up(working->transfer->to_linear,
                                     (float)warp_sample_get(src, c, depth) * unit);
    }
}

static void store_linear(const warp_working *working, uint8_t *dst, const float *src, int count)
{
    int channels = working->channels, colors = warp_color_channels(channels);
    int depth = working->depth, max = depth == 8 ? 255 : 65535;
    for (int at = 0; at < count * channels; at += channels) {
        float gain = 1;
        if (colors < channels) {
            int alpha = round_level(src[at + colors] * (float)max, max);
            warp_sample_set(dst, at + colors, depth, alpha);
            gain = alpha > 0 ? 1 / src[at + colors] : 0;
        }
        for (int c = at; c < at + colors; c++) {
            float root = sqrtf((float)clamp_double(src[c] * gain, 0, 1));
            warp_sample_set(
                dst, c, depth,
                round_level(look_up(working->transfer->to_srgb, root) * (float)max, max));
        }
    }
}

void warp_working_load(const warp_working *working, float *dst, const uint8_t *src, int count)
{
    if (working->transfer)
        load_linear(working, dst, src, count);
    else
        working->kernels.load[working->depth / 16][working->channels](dst, src, count);
}

void warp_working_store(const warp_working *working, uint8_t *dst, const float *src, int count)
{
    if (working->transfer)
        store_linear(working, dst, src, count);
    else
        working->kernels.store[working->depth / 16][working->channels](dst, src, count);
}
