/* The float resize. The horizontal pass takes one pixel and eight taps at a time, with the samples
 * as they lie in memory: eight, four or two taps to a vector. */
#include "core/resample/x86/avx2.h"

static void add_row(float *dst, const float *src, float weight, int count)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        _mm256_storeu_ps(dst + i, _mm256_loadu_ps(dst + i) + weight * _mm256_loadu_ps(src + i));
    for (; i < count; i++)
        dst[i] += weight * src[i];
}

/* Folds the eight sums of each channel in half three times, into the first lanes. */
KERNEL_INLINE floats fold(const floats *sums, int channels)
{
    floats sum = sums[0];
    if (channels > 2)
        sum = (sum + sums[2]) + (sums[1] + sums[3]);
    else if (channels == 2)
        sum += sums[1];
    UNROLLED
    for (int distance = channels == 3 ? 3 : 4; distance >= channels; distance /= 2)
        sum += pick(sum, lane_numbers() + distance);
    return sum;
}

KERNEL_INLINE void mix_columns(float *dst, const float *src, warp_weights weights, int count,
                               int channels)
{
    int per_vector = LANES / channels;
    for (int i = 0; i < count; i++, dst += channels) {
        const float *first = src + (ptrdiff_t)weights.starts[i] * channels;
        const float *real = weights.real + (ptrdiff_t)i * weights.stride;
        floats sums[4] = {0};
        for (int tap = 0; tap < weights.taps; tap += 8) {
            floats eight = _mm256_loadu_ps(real + tap);
            UNROLLED
            for (int k = 0; k < 8; k += per_vector)
                sums[k / per_vector] += _mm256_loadu_ps(first + (tap + k) * channels) *
                                        pick(eight, lane_numbers() / channels + k);
        }
        store_items(dst, (ints)fold(sums, channels), 1, 1, channels * (int)sizeof *dst);
    }
}

COLUMN_MIXER(mix_columns_1, float *, const float *, mix_columns, 1)
COLUMN_MIXER(mix_columns_2, float *, const float *, mix_columns, 2)
COLUMN_MIXER(mix_columns_3, float *, const float *, mix_columns, 3)
COLUMN_MIXER(mix_columns_4, float *, const float *, mix_columns, 4)

void warp_install_resize_f32_avx2(warp_kernels *kernels)
{
    kernels->add_row_f32 = add_row;
    kernels->mix_columns_f32[1] = mix_columns_1;
    kernels->mix_columns_f32[2] = mix_columns_2;
    kernels->mix_columns_f32[3] = mix_columns_3;
    kernels->mix_columns_f32[4] = mix_columns_4;
}
