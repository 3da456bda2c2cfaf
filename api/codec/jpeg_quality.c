/* The perceptual tables are flatter than the standard ones, and leave it to the trellis to drop
 * what is not worth its bits. Their constants come from a search for the fewest bytes at
 * SSIMULACRA2 scores of 70 and 80, in which PSNR also counted, so that fine detail is kept. A still
 * flatter table for Y is as small, but lowers the look of smooth pictures at a given quality. */
#include "api/codec/jpeg_quality.h"

#include <math.h>
#include <string.h>

#include "core/base/numbers.h"

/* At a scale of 1, the step of frequency (u, v) is first + slope·d + bend·d² + diagonal·u·v, where
 * d is √(u² + v²) - 1. */
static const struct component_model {
    double dc, first, slope, bend, diagonal;
    double error_bits, error_bits_slope;
    float masking;
} models[3] = {
    {4.0, 5.2, 4.5, -0.3, 0.2, 46.6, 1.6, 5.0f},
    {5.1, 6.7, 2.9, 0, 0, 19.7, 0, 1.1f},
    {5.7, 6.5, 2.1, 0, 0, 19.7, 0, 1.1f},
};

/* At full resolution a block of chroma covers a quarter of the area. */
#define FULL_CHROMA_SCALE 1.8
/* DC grows coarse more slowly than the rest, or skies would show bands. */
#define DC_EXPONENT 0.856

/* The scales at which photos get the mean score that the standard tables give them. */
static const struct scale_point {
    int quality;
    double full, subsampled;
} scale_points[] = {
    {1, 100, 100},    {5, 35, 40},      {10, 14.5, 16.8}, {14, 9.1, 10.4},   {20, 5.6, 6.5},
    {30, 3.45, 4.05}, {40, 2.55, 3.0},  {50, 1.95, 2.36}, {65, 1.35, 1.66},  {80, 0.79, 1.02},
    {90, 0.42, 0.6},  {95, 0.22, 0.37}, {98, 0.1, 0.2},   {100, 0.02, 0.02},
};

static double scale_for(int quality, bool subsampled)
{
    const struct scale_point *low = scale_points;
    while (low[1].quality < quality)
        low++;
    double share = (double)(quality - low->quality) / (low[1].quality - low->quality);
    return subsampled ? low->subsampled + share * (low[1].subsampled - low->subsampled)
                      : low->full + share * (low[1].full - low->full);
}

warp_jpeg_quantizer jpeg_quality_quantizer(int quality, int component, bool subsampled)
{
    const struct component_model *model = &models[component];
    double scale = scale_for(clamp_int(quality, 1, 100), subsampled);
    double factor = component && !subsampled ? FULL_CHROMA_SCALE : 1;
    warp_jpeg_quantizer quantizer = {.masking = model->masking};
    for (int i = 0; i < 64; i++) {
        int u = i % 8, v = i / 8;
        double d = sqrt(u * u + v * v) - 1;
        double shape =
            model->first + (model->slope + model->bend * d) * d + model->diagonal * u * v;
        double wanted = factor * (i ? shape * scale : model->dc * pow(scale, DC_EXPONENT));
        quantizer.steps[i] = (uint8_t)clamp_double(wanted + 0.5, 1, 255);
        /* An error costs the same, whichever way its step was rounded. */
        double ratio = quantizer.steps[i] / wanted;
        quantizer.error_bits[i] =
            (float)((model->error_bits + model->error_bits_slope * d) * ratio * ratio);
    }
    return quantizer;
}

static int sum_of(const uint8_t steps[64])
{
    int sum = 0;
    for (int i = 0; i < 64; i++)
        sum += steps[i];
    return sum;
}

static int perceptual_sum(int quality, bool subsampled)
{
    warp_jpeg_quantizer luma = jpeg_quality_quantizer(quality, 0, subsampled);
    return sum_of(luma.steps);
}

/* The example table of ITU-T T.81, scaled as libjpeg does. */
static int standard_sum(int quality, bool subsampled)
{
    (void)subsampled;
    static const uint8_t luminance[64] = {
        16, 11, 10, 16, 24,  40,  51,  61,  12, 12, 14, 19, 26,  58,  60,  55,
        14, 13, 16, 24, 40,  57,  69,  56,  14, 17, 22, 29, 51,  87,  80,  62,
        18, 22, 37, 56, 68,  109, 103, 77,  24, 35, 55, 64, 81,  104, 113, 92,
        49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99};
    int percent = quality < 50 ? 5000 / quality : 200 - 2 * quality, sum = 0;
    for (int i = 0; i < 64; i++)
        sum += clamp_int((luminance[i] * percent + 50) / 100, 1, 255);
    return sum;
}

/* The lowest quality whose table has at most that sum. */
static int quality_for(int sum, int (*sum_at)(int quality, bool subsampled), bool subsampled)
{
    int low = 1, high = 100;
    while (low < high) {
        int quality = (low + high) / 2;
        if (sum_at(quality, subsampled) <= sum)
            high = quality;
        else
            low = quality + 1;
    }
    return low;
}

int jpeg_quality_of(const uint8_t steps[64], bool subsampled, bool *is_perceptual)
{
    int quality = quality_for(sum_of(steps), perceptual_sum, subsampled);
    warp_jpeg_quantizer luma = jpeg_quality_quantizer(quality, 0, subsampled);
    *is_perceptual = !memcmp(steps, luma.steps, sizeof luma.steps);
    return *is_perceptual ? quality : quality_for(sum_of(steps), standard_sum, subsampled);
}
