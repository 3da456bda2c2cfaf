/* A quicker loop for 8-bit samplers, where the map shrinks little. The taps of a square of 4×4
 * pixels then lie in a window of 8×8, so one channel of them fits a vector. Eight loads and some
 * byte permutations replace a load for each row of each pixel. */
#ifndef CORE_RESAMPLE_X86_SQUARES_AVX512_H
#define CORE_RESAMPLE_X86_SQUARES_AVX512_H

#include "core/resample/x86/avx512.h"

#include "core/resample/vector/walk.h"

enum {
    SQUARE_SIDE = 4,
    SQUARES = LANES / SQUARE_SIDE, /* side by side in a strip */
    WINDOW_SIDE = 8,
};

/* A pixel to a lane, and a row to a quarter of the vector. */
typedef struct square {
    ints x, y;
    __m512i first_taps; /* the places in the window of each pixel's first two, as 16-bit numbers */
    __m512i window[3];  /* by channel */
} square;

/* Defined by the file that includes this one. Gives each channel's levels, not yet clamped. */
KERNEL_INLINE void sample_square(__m512i *levels, const square *q, const warp_taps *taps,
                                 sample_format f);

/* Two neighbouring taps of each pixel, as the halves of its lane. */
KERNEL_INLINE __m512i square_pairs(const square *q, int channel, int row, int tap)
{
    __m512i places = _mm512_add_epi16(q->first_taps, _mm512_set1_epi16(row * WINDOW_SIDE + tap));
    return _mm512_maskz_permutexvar_epi8(LOW_BYTES, places, q->window[channel]);
}

#define EVERY_THIRD(at) at, (at) + 3, (at) + 6, (at) + 9, (at) + 12, (at) + 15, (at) + 18, (at) + 21
#define FOUR_ROWS(at)                                                                              \
    EVERY_THIRD(at), EVERY_THIRD((at) + 32), EVERY_THIRD((at) + 64), EVERY_THIRD((at) + 96)

KERNEL_INLINE void load_window(__m512i *window, const uint8_t *src, tap_offset *rows, int channels)
{
    if (channels == 1) {
        window[0] = (__m512i)gather(src, rows, 8);
        return;
    }
    static const uint8_t orders[2][64] = {{FOUR_ROWS(0), FOUR_ROWS(1)}, {FOUR_ROWS(2)}};
    __m512i halves[2][2]; /* upper and lower; red and green, and blue */
    UNROLLED
    for (int half = 0; half < 2; half++) {
        __m512i a = (__m512i)gather(src, rows + 4 * half, 32),
                b = (__m512i)gather(src, rows + 4 * half + 2, 32);
        UNROLLED
        for (int k = 0; k < 2; k++)
            halves[half][k] = _mm512_permutex2var_epi8(a, _mm512_loadu_si512(orders[k]), b);
    }
    UNROLLED
    for (int k = 0; k < 2; k++)
        window[2 * k] = _mm512_shuffle_i32x4(halves[0][k], halves[1][k], 0x44);
    window[1] = _mm512_shuffle_i32x4(halves[0][0], halves[1][0], 0xee);
}

/* From four rows of a strip to its four squares. */
KERNEL_INLINE void transpose_quarters(__m512i v[4])
{
    __m512i a = _mm512_shuffle_i32x4(v[0], v[1], 0x44), b = _mm512_shuffle_i32x4(v[2], v[3], 0x44),
            c = _mm512_shuffle_i32x4(v[0], v[1], 0xee), d = _mm512_shuffle_i32x4(v[2], v[3], 0xee);
    v[0] = _mm512_shuffle_i32x4(a, b, 0x88);
    v[1] = _mm512_shuffle_i32x4(a, b, 0xdd);
    v[2] = _mm512_shuffle_i32x4(c, d, 0x88);
    v[3] = _mm512_shuffle_i32x4(c, d, 0xdd);
}

typedef struct strip_windows {
    _Alignas(64) uint32_t offsets[LANES]; /* of each square's window, in all four of its lanes */
    __m512i first_taps[SQUARES];
} strip_windows;

/* False if some square's taps do not fit a window. */
KERNEL_INLINE bool find_windows(strip_windows *found, const int32_t *xs, const int32_t *ys,
                                uint32_t stride, sample_format f)
{
    __m512i *whole = found->first_taps; /* at first, x and y as the halves of a lane */
    UNROLLED
    for (int j = 0; j < SQUARE_SIDE; j++)
        whole[j] = (__m512i)(((uints)load_ints(xs + j * BLOCK_WIDTH) >> 16) |
                             ((uints)load_ints(ys + j * BLOCK_WIDTH) & 0xffff0000));
    __m512i least = _mm512_min_epu16(_mm512_min_epu16(whole[0], whole[1]),
                                     _mm512_min_epu16(whole[2], whole[3]));
    __m512i most = _mm512_max_epu16(_mm512_max_epu16(whole[0], whole[1]),
                                    _mm512_max_epu16(whole[2], whole[3]));
    least = _mm512_min_epu16(least, _mm512_shuffle_epi32(least, _MM_PERM_BADC));
    least = _mm512_min_epu16(least, _mm512_shuffle_epi32(least, _MM_PERM_CDAB));
    store_ints(found->offsets,
               (ints)(((uints)least >> 16) * stride + ((uints)least & 0xffff) * f.channels));
    UNROLLED
    for (int j = 0; j < SQUARE_SIDE; j++) {
        /* x + 8y, in both halves, from x and y as bytes in both. */
        __m512i twice = IN_EACH_QUARTER(0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14);
        __m512i within = _mm512_shuffle_epi8(_mm512_sub_epi16(whole[j], least), twice);
        whole[j] =
            _mm512_add_epi16(_mm512_maddubs_epi16(within, _mm512_set1_epi16(1 | WINDOW_SIDE << 8)),
                             _mm512_set1_epi32(1 << 16));
    }
    transpose_quarters(whole);
    return !_mm512_cmpgt_epu16_mask(_mm512_sub_epi16(most, least),
                                    _mm512_set1_epi16(WINDOW_SIDE - f.taps));
}

#define FOUR_GREY(at) at, (at) + 1, (at) + 2, (at) + 3
#define ONE_RGB(at) at, (at) + 4, (at) + 8
#define FOUR_RGB(at) ONE_RGB(at), ONE_RGB((at) + 1), ONE_RGB((at) + 2), ONE_RGB((at) + 3)

/* Each quarter of a square's vector has four bytes of each channel in turn. */
KERNEL_INLINE void store_strip(uint8_t *dst, ptrdiff_t stride, const __m512i squares[SQUARES],
                               int channels)
{
    static const uint8_t orders[2][64] = {
        {FOUR_GREY(0), FOUR_GREY(32), FOUR_GREY(64), FOUR_GREY(96)},
        {FOUR_RGB(0), FOUR_RGB(32), FOUR_RGB(64), FOUR_RGB(96)}};
    __m512i order = _mm512_loadu_si512(orders[channels == 3]);
    __m512i left[2] = {_mm512_shuffle_i32x4(squares[0], squares[1], 0x44),
                       _mm512_shuffle_i32x4(squares[0], squares[1], 0xee)};
    __m512i right[2] = {_mm512_shuffle_i32x4(squares[2], squares[3], 0x44),
                        _mm512_shuffle_i32x4(squares[2], squares[3], 0xee)};
    UNROLLED
    for (int j = 0; j < SQUARE_SIDE; j++) {
        __m512i row = _mm512_permutex2var_epi8(
            left[j / 2], _mm512_add_epi8(order, _mm512_set1_epi8(j % 2 * 16)), right[j / 2]);
        store_items(dst + j * stride, (ints)row, LANES, LANES, channels);
    }
}

/* `rows` has the offsets of a window's rows. For `onward`, see prefetch_next_block. */
KERNEL_INLINE void sample_strip(sampling s, int i, int j, const strip_windows *windows,
                                tap_offset *rows, int32_t onward, sample_format f)
{
    __m512i xs[SQUARES], ys[SQUARES], pixels[SQUARES];
    UNROLLED
    for (int k = 0; k < SQUARE_SIDE; k++) {
        xs[k] = (__m512i)load_ints(s.coords.xs + (j + k) * BLOCK_WIDTH + i);
        ys[k] = (__m512i)load_ints(s.coords.ys + (j + k) * BLOCK_WIDTH + i);
    }
    transpose_quarters(xs);
    transpose_quarters(ys);
    uint8_t *dst = s.dst + j * s.dst_stride + i * f.channels;
    UNROLLED
    for (int k = 0; k < SQUARES; k++) {
        const uint8_t *src = s.src + windows->offsets[k * SQUARE_SIDE];
        UNROLLED
        for (int row = 0; row < 4; row++)
            __builtin_prefetch(src + onward + CACHE_LINE + rows[row + 1], 0, 2);
        __builtin_prefetch(dst + k * s.dst_stride + BLOCK_WIDTH * f.channels, 1, 2);
        square q = {(ints)xs[k], (ints)ys[k], windows->first_taps[k], {{0}}};
        load_window(q.window, src, rows, f.channels);
        __m512i levels[3] = {{0}};
        sample_square(levels, &q, s.taps, f);
        pixels[k] = _mm512_packus_epi16(_mm512_packs_epi32(levels[0], levels[1]),
                                        _mm512_packs_epi32(levels[2], levels[2]));
    }
    store_strip(dst, s.dst_stride, pixels, f.channels);
}

/* Takes four rows at a time, while they make whole strips that fit windows. `walk` does the rest.
 */
KERNEL_INLINE void walk_squares(sampling s, int taps, int depth, int channels)
{
    sample_format f = {taps, depth, channels};
    int strips = s.coords.width % LANES ? 0 : s.coords.width / LANES, j = 0;
    _Alignas(64) uint32_t rows[LANES];
    store_ints(rows, (ints)((uints)lane_numbers() * (uint32_t)s.src_stride));
    for (; strips > 0 && j + SQUARE_SIDE <= s.coords.height; j += SQUARE_SIDE) {
        strip_windows windows[BLOCK_WIDTH / LANES];
        bool fit = true;
        for (int k = 0, at = j * BLOCK_WIDTH; fit && k < strips; k++, at += LANES)
            fit = find_windows(&windows[k], s.coords.xs + at, s.coords.ys + at, s.src_stride, f);
        if (!fit)
            break;
        const uint32_t *first = windows[0].offsets, *last = windows[strips - 1].offsets;
        int32_t onward = (int32_t)(last[LANES - 1] - first[0] + first[SQUARE_SIDE] - first[0]);
        for (int k = 0; k < strips; k++)
            sample_strip(s, k * LANES, j, &windows[k], rows, onward, f);
    }
    s.dst += j * s.dst_stride;
    s.coords = (warp_coords){s.coords.xs + j * BLOCK_WIDTH, s.coords.ys + j * BLOCK_WIDTH,
                             s.coords.width, s.coords.height - j};
    walk(s, taps, depth, channels);
}

#endif
