/* What the AVX-512 kernels share. */
#ifndef CORE_RESAMPLE_X86_AVX512_H
#define CORE_RESAMPLE_X86_AVX512_H

#include <immintrin.h>

#define LANES 16
#include "core/resample/vector/lanes.h"

/* In a byte shuffle, gives zero. */
#define ZERO (-128)

/* One pattern of bytes in all four quarters. */
#define IN_EACH_QUARTER(...) _mm512_broadcast_i32x4(_mm_setr_epi8(__VA_ARGS__))

/* Selects the low byte of every 16 bits. */
#define LOW_BYTES 0x5555555555555555

/* 16 bytes from each of four offsets, `step` apart in their array. */
KERNEL_INLINE __m512i gather_quarters(const uint8_t *src, tap_offset *at, int step)
{
    __m512i v = _mm512_castsi128_si512(_mm_loadu_si128((const void *)(src + at[0])));
    v = _mm512_inserti32x4(v, _mm_loadu_si128((const void *)(src + at[step])), 1);
    v = _mm512_inserti32x4(v, _mm_loadu_si128((const void *)(src + at[2 * step])), 2);
    return _mm512_inserti32x4(v, _mm_loadu_si128((const void *)(src + at[3 * step])), 3);
}

/* Fills a vector with 8, 16 or 32 bytes from each offset. */
KERNEL_INLINE ints gather(const uint8_t *src, tap_offset *at, int size)
{
    if (size == 32) {
        __m512i low = _mm512_castsi256_si512(_mm256_loadu_si256((const void *)(src + at[0])));
        return (ints)_mm512_inserti64x4(low, _mm256_loadu_si256((const void *)(src + at[1])), 1);
    }
    if (size == 16)
        return (ints)gather_quarters(src, at, 1);
    __m512i two[4];
    UNROLLED
    for (int k = 0; k < 4; k++)
        two[k] = _mm512_mask_set1_epi64(_mm512_set1_epi64(load_int64(src + at[2 * k])), 0xaa,
                                        load_int64(src + at[2 * k + 1]));
    return (ints)_mm512_mask_blend_epi64(0xf0, _mm512_mask_blend_epi64(0xcc, two[0], two[1]),
                                         _mm512_mask_blend_epi64(0xcc, two[2], two[3]));
}

/* 8 or 16 bytes from each of LANES offsets: words[k] has the kth 32 bits of them all. */
KERNEL_INLINE void gather_words(ints *words, const uint8_t *src, tap_offset *at, int size)
{
    __m512i halves[2][2]; /* by which 8 bytes, then by which eight offsets */
    UNROLLED
    for (int k = 0; k < 2; k++) {
        if (size == 8) {
            halves[0][k] = (__m512i)gather(src, at + 8 * k, 8);
            continue;
        }
        __m512i even = gather_quarters(src, at + 8 * k, 2),
                odd = gather_quarters(src, at + 8 * k + 1, 2);
        halves[0][k] = _mm512_unpacklo_epi64(even, odd);
        halves[1][k] = _mm512_unpackhi_epi64(even, odd);
    }
    UNROLLED
    for (int k = 0; k < size / 4; k++)
        words[k] = (ints)_mm512_permutex2var_epi32(
            halves[k / 2][0], (__m512i)(lane_numbers() * 2 + k % 2), halves[k / 2][1]);
}

/* From the 8 bytes of each of 16 pixels in `gathered`, two bytes as the halves of its lane. */
KERNEL_INLINE __m512i byte_pairs(const ints gathered[2], int low, int high)
{
    ints order = lane_numbers() * 0x80008 + (low | high << 16);
    return _mm512_maskz_permutex2var_epi8(LOW_BYTES, (__m512i)gathered[0], (__m512i)order,
                                          (__m512i)gathered[1]);
}

KERNEL_INLINE __mmask64 first_bytes(int count)
{
    return UINT64_MAX >> (64 - count);
}

/* These touch `count` items of `size` bytes, or `most` if that is fewer. */
KERNEL_INLINE ints load_items(const void *src, int count, int most, int size)
{
    if (count >= most && most * size == 64)
        return load_ints(src);
    if (count >= most && most * size == 32)
        return (ints)_mm512_zextsi256_si512(_mm256_loadu_si256(src));
    if (count >= most && most * size == 16)
        return (ints)_mm512_zextsi128_si512(_mm_loadu_si128(src));
    return (ints)_mm512_maskz_loadu_epi8(first_bytes(min_int(count, most) * size), src);
}

KERNEL_INLINE void store_items(void *dst, ints v, int count, int most, int size)
{
    if (__builtin_expect(count < most, 0))
        _mm512_mask_storeu_epi8(dst, first_bytes(count * size), (__m512i)v);
    else if (most * size == 64)
        store_ints(dst, v);
    else if (most * size == 32)
        _mm256_storeu_si256(dst, _mm512_castsi512_si256((__m512i)v));
    else if (most * size == 16)
        _mm_storeu_si128(dst, _mm512_castsi512_si128((__m512i)v));
    else
        _mm512_mask_storeu_epi8(dst, first_bytes(most * size), (__m512i)v);
}

KERNEL_INLINE ints round_to_ints(floats v)
{
    return (ints)_mm512_cvtps_epi32(v);
}

/* Clamps, and rounds halves up. NaN gives 0. */
KERNEL_INLINE ints to_levels(floats v, float max)
{
    floats clamped = _mm512_min_ps(_mm512_max_ps(v, _mm512_setzero_ps()), _mm512_set1_ps(max));
    return __builtin_convertvector(clamped + 0.5f, ints);
}

KERNEL_INLINE floats pick(floats v, ints lane)
{
    return _mm512_permutexvar_ps((__m512i)lane, v);
}

KERNEL_INLINE floats pick_from_two(floats a, floats b, ints lane, ints from_b)
{
    return _mm512_permutex2var_ps(a, (__m512i)(lane + (from_b & LANES)), b);
}

/* Between packed samples of 8 or 16 bits and a sample to a lane, which must be in range. */
KERNEL_INLINE ints widen(ints packed, int depth)
{
    return (ints)(depth == 8 ? _mm512_cvtepu8_epi32(_mm512_castsi512_si128((__m512i)packed))
                             : _mm512_cvtepu16_epi32(_mm512_castsi512_si256((__m512i)packed)));
}

KERNEL_INLINE ints narrow(ints samples, int depth)
{
    return (ints)(depth == 8 ? _mm512_zextsi128_si512(_mm512_cvtepi32_epi8((__m512i)samples))
                             : _mm512_zextsi256_si512(_mm512_cvtepi32_epi16((__m512i)samples)));
}

/* Writes up to 16 pixels from a vector with one in the first three bytes of each lane. */
KERNEL_INLINE void store_rgb(uint8_t *dst, __m512i pixels, int count)
{
    static const uint8_t order[64] = {0,  1,  2,  4,  5,  6,  8,  9,  10, 12, 13, 14,
                                      16, 17, 18, 20, 21, 22, 24, 25, 26, 28, 29, 30,
                                      32, 33, 34, 36, 37, 38, 40, 41, 42, 44, 45, 46,
                                      48, 49, 50, 52, 53, 54, 56, 57, 58, 60, 61, 62};
    store_items(dst, (ints)_mm512_permutexvar_epi8(_mm512_loadu_si512(order), pixels), count, LANES,
                3);
}

/* The fraction of each coordinate, to 15 bits, in both 16-bit halves of its lane. */
KERNEL_INLINE __m512i fraction_twice(ints coord)
{
    __m512i order = IN_EACH_QUARTER(0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13);
    return _mm512_srli_epi16(_mm512_shuffle_epi8((__m512i)coord, order), 1);
}

#endif
