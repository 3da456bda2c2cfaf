/* Seeded random arguments for any kernel. What it reads lies flush against a page that faults. */
#ifndef TESTS_CORE_RESAMPLE_KERNEL_TRIAL_H
#define TESTS_CORE_RESAMPLE_KERNEL_TRIAL_H

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "core/resample/reconstruction.h"
#include "tests/core/resample/kernel_entries.h"
#include "tests/support/test.h"

enum {
    PAGE = 1 << 16,
    ARENA = 4 * PAGE,
    ARENAS = 3,
    MOST_ROWS = 32,
    MOST_TAPS = 64
};

typedef struct trial {
    _Alignas(64) int32_t xs[MOST_ROWS * BLOCK_WIDTH], ys[MOST_ROWS * BLOCK_WIDTH];
    const kernel_entry *entry;
    uint64_t seed;
    bool typical;      /* the sizes and coordinates of a real render, for timing */
    int width, height; /* of the output, in pixels */
    ptrdiff_t dst_stride, src_stride;
    uint8_t *src;
    size_t src_size;
    int src_width;
    warp_interpolation interpolation;
    warp_taps *taps;
    warp_plane planes[3];
    warp_cubic_row cubics[MOST_ROWS];
    const uint8_t *rows[MOST_TAPS];
    warp_weights weights;
} trial;

/* The trial under way. */
static trial t;

/* A guard page, then each arena with a guard page after it. */
static uint8_t *arenas;

static inline int protect_guards(int protection)
{
    int failed = 0;
    for (int i = 0; i <= ARENAS; i++)
        failed |= mprotect(arenas + i * (ARENA + PAGE), PAGE, protection);
    return failed;
}

static inline int begin_trials(__attribute__((unused)) void **state)
{
    arenas = aligned_alloc(PAGE, ARENAS * (ARENA + PAGE) + PAGE);
    return arenas ? protect_guards(PROT_NONE) : -1;
}

static inline int end_trials(__attribute__((unused)) void **state)
{
    int failed = protect_guards(PROT_READ | PROT_WRITE);
    free(arenas);
    free(t.taps);
    return failed;
}

static inline int one_of(int low, int high)
{
    return low + (int)(random_next(&t.seed) % (uint32_t)(high - low + 1));
}

static inline int size_of(int low, int high, int typical)
{
    return t.typical ? typical : one_of(low, high);
}

static inline void *guarded(int arena, size_t size)
{
    assert_true(size <= ARENA);
    return arenas + PAGE + arena * (ARENA + PAGE) + (size_of(0, 2, 0) ? ARENA - size : 0);
}

/* Noise from `low` to `high`; in some trials only those two, which is the worst for a filter. */
static inline void make_source(size_t size, double low, double high)
{
    t.src = guarded(0, size);
    t.src_size = size;
    bool extreme = !size_of(0, 2, 1);
    for (size_t i = 0; i < size / t.entry->in_size; i++) {
        double value = extreme ? (one_of(0, 1) ? low : high) : random_between(&t.seed, low, high);
        if (t.entry->in_size == 1)
            t.src[i] = (uint8_t)lrint(value);
        else if (t.entry->in_size == 2)
            ((uint16_t *)t.src)[i] = (uint16_t)lrint(value);
        else
            ((float *)t.src)[i] = (float)value;
    }
}

static inline void prepare_coords(void)
{
    float pixel = 65536;
    for (int k = 0; k < 2; k++)
        t.planes[k] = (warp_plane){random_between(&t.seed, -3, 3) * pixel,
                                   random_between(&t.seed, -3, 3) * pixel,
                                   random_between(&t.seed, 300, 900) * pixel};
    t.planes[2] =
        (warp_plane){random_between(&t.seed, -2e-3, 2e-3), random_between(&t.seed, -2e-3, 2e-3), 1};
    for (int j = 0; j < t.height; j++)
        for (int power = 0; power < 4; power++) {
            double range = 200 * pixel / pow(BLOCK_WIDTH, power), middle = power ? 0 : 4 * range;
            t.cubics[j].x[power] = random_between(&t.seed, middle - range, middle + range);
            t.cubics[j].y[power] = random_between(&t.seed, middle - range, middle + range);
        }
    t.dst_stride = BLOCK_WIDTH * sizeof(int32_t);
}

/* Often the first or the last position, or a fraction at the end of its range. */
static inline int32_t random_coord(int positions)
{
    int fractions[] = {0, 0xffff, one_of(0, 0xffff), one_of(0, 0xffff)};
    return one_of(0, positions - 1) << 16 | fractions[one_of(0, 3)];
}

static inline void use_filter(warp_interpolation interpolation)
{
    free(t.taps);
    t.interpolation = interpolation;
    t.taps = interpolation == WARP_BILINEAR ? NULL : warp_taps_create(interpolation);
}

/* As from a map that shrinks little: the points of each 4×4 square lie within `spread` pixels. */
static inline void cluster_coords(int32_t *coords, int positions, int spread)
{
    spread = spread < positions ? spread : positions;
    for (int top = 0; top < t.height; top += 4)
        for (int left = 0; left < t.width; left += 4) {
            int32_t first = one_of(0, positions - spread) << 16;
            for (int k = 0; k < 16; k++)
                coords[(top + k / 4) * BLOCK_WIDTH + left + k % 4] = first + random_coord(spread);
        }
}

static inline void prepare_sampler(bool clustered)
{
    static const warp_interpolation cubics[] = {WARP_BICUBIC, WARP_MITCHELL, WARP_LAGRANGE,
                                                WARP_SPLINE};
    int taps = t.entry->taps, size = t.entry->in_size, pixel = t.entry->channels * size;
    use_filter(taps == 6 ? WARP_LANCZOS : taps == 4 ? cubics[one_of(0, 3)] : WARP_BILINEAR);

    int columns = size_of(1, 12, 72), rows = size_of(1, 12, 52);
    t.src_width = columns + taps - 1;
    int row_bytes = t.src_width * pixel;
    t.src_stride = row_bytes + size_of(0, 40, 0) * size;
    int spare_rows = t.entry->kind == SAMPLE && size == 1 && taps > 1 ? SAMPLER_OVERREAD_ROWS : 0;
    make_source((rows + taps - 2 + spare_rows) * t.src_stride + row_bytes + SAMPLER_OVERREAD, 0,
                size == 1 ? 255 : 65535);
    for (int j = 0; j < t.height; j++)
        for (int i = 0; i < BLOCK_WIDTH; i++) {
            int32_t *x = &t.xs[j * BLOCK_WIDTH + i], *y = &t.ys[j * BLOCK_WIDTH + i];
            if (i >= t.width) {
                *x = *y = (int32_t)random_next(&t.seed);
            } else if (t.typical) { /* turned by 17° */
                *x = 62672 * i + 19161 * (MOST_ROWS - j);
                *y = 19161 * i + 62672 * j;
            } else {
                *x = random_coord(columns);
                *y = random_coord(rows);
            }
        }
    if (clustered) {
        cluster_coords(t.xs, columns, one_of(4, 8));
        cluster_coords(t.ys, rows, one_of(4, 8));
    }
}

/* Lanczos at a random phase. The taps of `fixed` and `real` are exactly equal. */
static inline void make_weight_row(int16_t *fixed, float *real)
{
    int taps = t.weights.taps, given = 0;
    double centre = (taps - 1) / 2.0 + random_between(&t.seed, -0.5, 0.5),
           sums[MOST_TAPS + 1] = {0};
    for (int k = 0; k < taps; k++)
        sums[k + 1] =
            sums[k] + warp_filter_of(WARP_LANCZOS).weight(fabs(k - centre) / fmax(1, taps / 6.0));
    for (int k = 0; k < t.weights.stride; k++) {
        fixed[k] = (int16_t)(k < taps ? lrint(sums[k + 1] / sums[taps] * 16384) - given : 0);
        given += fixed[k];
        real[k] = (float)fixed[k] / 16384;
    }
}

static inline void make_weights(int count)
{
    warp_weights *w = &t.weights;
    *w = (warp_weights){.count = count, .taps = size_of(1, MOST_TAPS, 16)};
    w->stride = (w->taps + 7) / 8 * 8;
    size_t total = (size_t)(count + 16) * w->stride;
    w->starts = (int32_t *)guarded(1, (count + 16) * sizeof *w->starts);
    w->real = guarded(2, total * (sizeof *w->real + sizeof *w->fixed));
    w->fixed = (int16_t *)(w->real + total);
    for (int i = 0; i < count + 16; i++) {
        int16_t *fixed = w->fixed + i * w->stride;
        float *real = w->real + i * w->stride;
        w->starts[i] = i ? w->starts[i - 1] + (i < count ? size_of(0, 4, 2 + i % 2) : 0) : 0;
        if (i < count) {
            make_weight_row(fixed, real);
        } else {
            memcpy(fixed, fixed - w->stride, w->stride * sizeof *fixed);
            memcpy(real, real - w->stride, w->stride * sizeof *real);
        }
    }
}

static inline void prepare_row(void)
{
    const kernel_entry *e = t.entry;
    size_t size = (size_t)t.width * e->channels * e->in_size;
    if (e->kind == MIX_COLUMNS) {
        make_weights(t.width);
        int pixels = t.weights.starts[t.width - 1] + t.weights.taps;
        make_source(((size_t)pixels * e->channels + ROW_SLACK) * e->in_size, -4000, 20000);
    } else if (e->kind == MIX_ROWS || e->kind == MIX_STORED_ROWS) {
        make_weights(1);
        make_source(size * t.weights.taps, 0, e->in_size == 1 ? 255 : 65535);
        for (int k = 0; k < t.weights.taps; k++)
            t.rows[k] = t.src + k * size;
    } else if (e->kind == STORE) {
        double max = size_of(0, 3, 1) ? (1 << 8 * e->out_size) - 1 : 2;
        make_source(size, -0.2 * max, 1.2 * max);
    } else {
        make_source(size, 0, e->in_size == 1 ? 255 : 65535);
    }
}

static inline void prepare_trial(const kernel_entry *entry, uint64_t seed, bool typical)
{
    t.entry = entry;
    t.seed = seed * 0x9e3779b97f4a7c15U + entry->offset;
    t.typical = typical;
    bool is_block = entry->kind <= SAMPLE_STORED;
    t.width =
        is_block ? size_of(1, BLOCK_WIDTH, BLOCK_WIDTH) : size_of(1, seed % 2 ? 20 : 200, 1024);
    t.height = is_block ? size_of(1, 4, MOST_ROWS) : 1;
    bool clustered = entry->taps && !typical && seed % 2;
    if (clustered) {
        t.width = 16 * one_of(1, BLOCK_WIDTH / 16);
        t.height = one_of(4, 9);
    }
    t.dst_stride = (t.width * entry->channels + size_of(0, 70, 0)) * entry->out_size;
    if (entry->taps)
        prepare_sampler(clustered);
    else if (is_block)
        prepare_coords();
    else
        prepare_row();
}

/* What a sampler of stored pixels stands for. */
static inline void sample_in_three_steps(const warp_kernels *kernels, uint8_t *dst,
                                         const warp_coords *coords)
{
    static float loaded[ARENA], sampled[MOST_ROWS][BLOCK_WIDTH * 4];
    int channels = t.entry->channels, size = t.entry->in_size;
    for (ptrdiff_t at = 0; at < (ptrdiff_t)t.src_size - SAMPLER_OVERREAD; at += t.src_stride)
        kernels->load[size - 1][channels](loaded + at / size, t.src + at, t.src_width);
    kernels->sample_f32[t.entry->taps / 2 - 1][channels]((uint8_t *)sampled, sizeof *sampled,
                                                         (uint8_t *)loaded, t.src_stride / size * 4,
                                                         coords, t.taps);
    for (int j = 0; j < t.height; j++)
        kernels->store[size - 1][channels](dst + j * t.dst_stride, sampled[j], t.width);
}

/* `dst` is aligned to 64 bytes for coordinates, which it gets as the rows of x, then those of y. */
static inline void run_trial(const warp_kernels *kernels, void *dst)
{
    any_function *function = function_at(kernels, t.entry->offset);
    warp_coords out = {dst, (int32_t *)dst + t.height * BLOCK_WIDTH, t.width, t.height};
    warp_coords in = {t.xs, t.ys, t.width, t.height};
    const void *src = t.src;
    int channels = t.entry->channels;
    switch (t.entry->kind) {
    case AFFINE:
        kernels->coords_affine(&out, &t.planes[0], &t.planes[1]);
        break;
    case PROJECTIVE:
        kernels->coords_projective(&out, &t.planes[0], &t.planes[1], &t.planes[2]);
        break;
    case CUBIC_ROWS:
        kernels->coords_cubic(&out, t.cubics);
        break;
    case SAMPLE:
    case SAMPLE_STORED:
        if (function)
            ((warp_sampler *)function)(dst, t.dst_stride, src, t.src_stride, &in, t.taps);
        else
            sample_in_three_steps(kernels, dst, &in);
        break;
    case LOAD:
        kernels->load[t.entry->in_size - 1][channels](dst, src, t.width);
        break;
    case STORE:
        kernels->store[t.entry->out_size - 1][channels](dst, src, t.width);
        break;
    case MIX_ROWS:
        kernels->mix_rows_u8(dst, t.rows, t.weights.fixed, t.weights.taps, t.width);
        break;
    case MIX_STORED_ROWS:
        kernels->mix_rows_stored[t.entry->in_size - 1][channels](dst, t.rows, t.weights.real,
                                                                 t.weights.taps, t.width);
        break;
    case ADD_ROW:
        kernels->add_row_f32(dst, src, 0.3f, t.width);
        break;
    case MIX_COLUMNS:
        if (t.entry->out_size == 1)
            kernels->mix_columns_u8[channels](dst, src, &t.weights, t.width);
        else
            kernels->mix_columns_f32[channels](dst, src, &t.weights, t.width);
    }
}

#endif
