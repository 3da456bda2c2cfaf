/* What the AVX2 kernels share. */
#ifndef CORE_RESAMPLE_X86_AVX2_H
#define CORE_RESAMPLE_X86_AVX2_H

#include <immintrin.h>

#define LANES 8
#include "core/resample/vector/lanes.h"

/* In a byte shuffle, gives zero. */
#define ZERO (-128)

/* One pattern of bytes in both halves. */
#define IN_EACH_HALF(...) _mm256_setr_epi8(__VA_ARGS__, __VA_ARGS__)

KERNEL_INLINE __m256i load_halves(const void *low, const void *high)
{
    return _mm256_loadu2_m128i(high, low);
}

/* 8 bytes from each of four places. Broadcasts and blends leave the shuffle units free. */
KERNEL_INLINE __m256i load_quarters(const void *a, const void *b, const void *c, const void *d)
{
    __m256i low = _mm256_blend_epi32(_mm256_set1_epi64x(load_int64(a)),
                                     _mm256_set1_epi64x(load_int64(b)), 0x0c);
    __m256i high = _mm256_blend_epi32(_mm256_set1_epi64x(load_int64(c)),
                                      _mm256_set1_epi64x(load_int64(d)), 0xc0);
    return _mm256_blend_epi32(low, high, 0xf0);
}

/* Fills a vector with 8, 16 or 32 bytes from each offset. */
KERNEL_INLINE ints gather(const uint8_t *src, tap_offset *at, int size)
{
    if (size == 8)
        return (ints)load_quarters(src + at[0], src + at[1], src + at[2], src + at[3]);
    return size == 16 ? (ints)load_halves(src + at[0], src + at[1]) : load_ints(src + at[0]);
}

/* The first and second word of each 8 bytes, in each half those of `a` and then those of `b`. */
KERNEL_INLINE void split_words(__m256i words[2], __m256i a, __m256i b)
{
    words[0] = (__m256i)_mm256_shuffle_ps((__m256)a, (__m256)b, 0x88);
    words[1] = (__m256i)_mm256_shuffle_ps((__m256)a, (__m256)b, 0xdd);
}

/* 8 bytes from each of offsets 0, 1, 4 and 5, which is the order that split_words undoes. */
KERNEL_INLINE __m256i gather_for_split(const uint8_t *src, tap_offset *at)
{
    return load_quarters(src + at[0], src + at[1], src + at[4], src + at[5]);
}

/* As gather_words of 8 bytes, but `order` shuffles those first. */
KERNEL_INLINE void gather_split(__m256i words[2], const uint8_t *src, tap_offset *at, __m256i order)
{
    split_words(words, _mm256_shuffle_epi8(gather_for_split(src, at), order),
                _mm256_shuffle_epi8(gather_for_split(src, at + 2), order));
}

/* 8 or 16 bytes from each of LANES offsets: words[k] has the kth 32 bits of them all. */
KERNEL_INLINE void gather_words(ints *words, const uint8_t *src, tap_offset *at, int size)
{
    __m256i split[4];
    if (size == 8) {
        split_words(split, gather_for_split(src, at), gather_for_split(src, at + 2));
    } else {
        __m256i low[2], high[2];
        UNROLLED
        for (int k = 0; k < 2; k++) {
            __m256i a = load_halves(src + at[2 * k], src + at[2 * k + 4]);
            __m256i b = load_halves(src + at[2 * k + 1], src + at[2 * k + 5]);
            low[k] = _mm256_unpacklo_epi64(a, b);
            high[k] = _mm256_unpackhi_epi64(a, b);
        }
        split_words(split, low[0], low[1]);
        split_words(split + 2, high[0], high[1]);
    }
    UNROLLED
    for (int k = 0; k < size / 4; k++)
        words[k] = (ints)split[k];
}

/* These touch `count` items of `size` bytes, or `most` if that is fewer. */
KERNEL_INLINE ints load_items(const void *src, int count, int most, int size)
{
    if (count >= most && most * size == 32)
        return load_ints(src);
    if (count >= most && most * size == 16)
        return (ints)_mm256_zextsi128_si256(_mm_loadu_si128(src));
    if (count >= most && most * size == 8)
        return (ints)_mm256_zextsi128_si256(_mm_loadl_epi64(src));
    ints v = {0};
    memcpy(&v, src, (size_t)min_int(count, most) * size);
    return v;
}

KERNEL_INLINE void store_items(void *dst, ints v, int count, int most, int size)
{
    __m128i low = _mm256_castsi256_si128((__m256i)v);
    if (__builtin_expect(count < most, 0)) {
        uint8_t bytes[32];
        store_ints(bytes, v);
        memcpy(dst, bytes, (size_t)min_int(count, most) * size);
    } else if (most * size == 32) {
        store_ints(dst, v);
    } else if (most * size == 24) {
        _mm_storeu_si128(dst, low);
        _mm_storel_epi64((__m128i *)dst + 1, _mm256_extracti128_si256((__m256i)v, 1));
    } else {
        memcpy(dst, &low, min_int(most * size, sizeof low));
    }
}

KERNEL_INLINE ints round_to_ints(floats v)
{
    return (ints)_mm256_cvtps_epi32(v);
}

/* Clamps, and rounds halves up. NaN gives 0. */
KERNEL_INLINE ints to_levels(floats v, float max)
{
    floats clamped = _mm256_min_ps(_mm256_max_ps(v, _mm256_setzero_ps()), _mm256_set1_ps(max));
    return __builtin_convertvector(clamped + 0.5f, ints);
}

KERNEL_INLINE floats pick(floats v, ints lane)
{
    return _mm256_permutevar8x32_ps(v, (__m256i)lane);
}

KERNEL_INLINE floats pick_from_two(floats a, floats b, ints lane, ints from_b)
{
    return _mm256_blendv_ps(pick(a, lane), pick(b, lane), (__m256)from_b);
}

/* Between packed samples of 8 or 16 bits and a sample to a lane. Narrowing saturates. */
KERNEL_INLINE ints widen(ints packed, int depth)
{
    __m128i low = _mm256_castsi256_si128((__m256i)packed);
    return (ints)(depth == 8 ? _mm256_cvtepu8_epi32(low) : _mm256_cvtepu16_epi32(low));
}

KERNEL_INLINE ints narrow(ints samples, int depth)
{
    __m128i low = _mm256_castsi256_si128((__m256i)samples);
    __m128i high = _mm256_extracti128_si256((__m256i)samples, 1);
    __m128i words = depth == 8 ? _mm_packs_epi32(low, high) : _mm_packus_epi32(low, high);
    return (ints)_mm256_zextsi128_si256(depth == 8 ? _mm_packus_epi16(words, words) : words);
}

/* Writes up to eight pixels from a vector with one in the first three bytes of each lane. */
KERNEL_INLINE void store_rgb(uint8_t *dst, __m256i pixels, int count)
{
    __m256i halves = _mm256_shuffle_epi8(
        pixels, IN_EACH_HALF(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, ZERO, ZERO, ZERO, ZERO));
    __m256i packed = _mm256_permutevar8x32_epi32(halves, _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 7, 7));
    store_items(dst, (ints)packed, count, LANES, 3);
}

/* Adds to each lane the dot product of its two 16-bit numbers in `a` and `b`. */
KERNEL_INLINE __m256i add_dot(__m256i sum, __m256i a, __m256i b)
{
    return _mm256_add_epi32(sum, _mm256_madd_epi16(a, b));
}

/* The fraction of each coordinate, to 15 bits, in both 16-bit halves of its lane. */
KERNEL_INLINE __m256i fraction_twice(ints coord)
{
    __m256i order = IN_EACH_HALF(0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13);
    return _mm256_srli_epi16(_mm256_shuffle_epi8((__m256i)coord, order), 1);
}

#endif
