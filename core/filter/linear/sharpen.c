#include <math.h>
#include <warp/filter.h>

#include "core/base/shapes.h"
#include "core/filter/linear/separable.h"

/* Gives the blurred colours the original's alpha, so that the two can be compared. */
static void match_alpha(float *row, const float *original, int count, int channels)
{
    for (int at = 0; at < count * channels; at += channels) {
        float alpha = original[at + channels - 1];
        float gain = alpha > 0 ? alpha / row[at + channels - 1] : 0;
        for (int c = at; c < at + channels - 1; c++)
            row[c] *= gain;
        row[at + channels - 1] = alpha;
    }
}

static inline float sharpened(float original, float blurred, float amount, float threshold)
{
    float detail = original - blurred;
    return original + detail * (fabsf(detail) < threshold ? 0 : amount);
}

static void add_detail(const warp_pass *pass, float *row, const float *original, int count,
                       const void *opaque)
{
    const warp_sharpen_params *params = opaque;
    int channels = pass->src->channels;
    float amount = (float)params->amount, share = (float)(params->threshold / 255);
    if (!warp_has_alpha(channels)) {
        float threshold = share * (float)warp_image_max(pass->src);
        for (int i = 0; i < count * channels; i++)
            row[i] = sharpened(original[i], row[i], amount, threshold);
        return;
    }
    match_alpha(row, original, count, channels);
    for (int at = 0; at < count * channels; at += channels)
        for (int c = at; c < at + channels - 1; c++)
            row[c] = sharpened(original[c], row[c], amount, share * row[at + channels - 1]);
}

warp_status warp_sharpen(const warp_image *dst, const warp_image *src,
                         const warp_sharpen_params *params, const warp_exec *exec)
{
    if (!is_result_for(dst, src, src->channels) ||
        !(params->sigma > 0 && params->sigma <= WARP_MAX_SIGMA))
        return WARP_INVALID;
    warp_separable blur = {.sigma = params->sigma, .finish = add_detail, .opaque = params};
    return warp_separable_blur(dst, src, &blur, exec);
}

size_t warp_sharpen_scratch_bytes(warp_shape shape, const warp_sharpen_params *params)
{
    return warp_separable_scratch_bytes(shape, &(warp_separable){.sigma = params->sigma});
}
