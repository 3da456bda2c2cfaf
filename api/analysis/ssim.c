/* A window over equal pixels scores exactly 1, and most of two screenshots is equal. So the picture
 * is cut into vertical strips, and a strip is computed only near the rows in which it differs. */
#include "api/analysis/ssim.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

#define WINDOW 7
#define LANES 16
/* The windows across one strip. Strips overlap by a window less one pixel. */
#define STRIP_WINDOWS 58
#define STRIP_SAMPLES ((STRIP_WINDOWS + WINDOW - 1) * 4)

/* For each sample of a row, sums down its column. They are whole numbers far below 2^53, so sliding
 * the window gathers no rounding. */
typedef struct column_sums {
    double a[STRIP_SAMPLES], b[STRIP_SAMPLES], squares[STRIP_SAMPLES], products[STRIP_SAMPLES];
} column_sums;

typedef struct strip {
    warp_image a, b;
    int first_row;    /* the sums hold the rows from this one to the last that was added */
    int last_unequal; /* the last row so far in which a and b differ */
    column_sums sums;
} strip;

int ssim_window(const warp_image *image)
{
    return (min_int(WINDOW, min_int(image->width, image->height)) - 1) | 1;
}

/* A `sign` of -1 takes the row out again. */
static void add_row(strip *part, int y, double sign)
{
    const uint8_t *restrict row_a = warp_image_row(&part->a, y);
    const uint8_t *restrict row_b = warp_image_row(&part->b, y);
    column_sums *restrict sums = &part->sums;
    int count = part->a.width * part->a.channels, depth = part->a.depth;
    for (int i = 0; i < count; i++) {
        double u = warp_sample_get(row_a, i, depth), v = warp_sample_get(row_b, i, depth);
        sums->a[i] += sign * u;
        sums->b[i] += sign * v;
        sums->squares[i] += sign * (u * u + v * v);
        sums->products[i] += sign * u * v;
    }
}

static inline double sum_across(const double *columns, ptrdiff_t step, int window)
{
    double sum = columns[0];
    for (int x = 1; x < window; x++)
        sum += columns[x * step];
    return sum;
}

static inline void score_windows(double *restrict scores, const strip *part, int window)
{
    const column_sums *restrict sums = &part->sums;
    int step = part->a.channels, count = (part->a.width - window + 1) * step;
    int max = warp_image_max(&part->a), area = window * window;
    double c1 = 0.01 * max * 0.01 * max * area * area;
    double c2 = 0.03 * max * 0.03 * max * area * max_int(area - 1, 1);
    for (int i = 0; i < count; i++) {
        double a = sum_across(sums->a + i, step, window), b = sum_across(sums->b + i, step, window);
        double cross = a * b, powers = a * a + b * b;
        double covariance = area * sum_across(sums->products + i, step, window) - cross;
        double variances = area * sum_across(sums->squares + i, step, window) - powers;
        scores[i] = (2 * cross + c1) * (2 * covariance + c2) / ((powers + c1) * (variances + c2));
    }
}

/* Moves the strip's windows down to end at row y. False if they are all equal, or not yet inside
 * the picture; `scores` is then left as it was. */
static bool score_strip(double *scores, strip *part, int y, int window)
{
    bool was_idle = y - part->last_unequal >= window;
    if (memcmp(warp_image_row(&part->a, y), warp_image_row(&part->b, y),
               warp_image_row_bytes(&part->a)) != 0)
        part->last_unequal = y;
    if (y - part->last_unequal >= window)
        return false;
    if (was_idle) {
        memset(&part->sums, 0, sizeof part->sums);
        part->first_row = max_int(y - window + 1, 0);
        for (int above = part->first_row; above < y; above++)
            add_row(part, above, 1);
    }
    add_row(part, y, 1);
    if (y < window - 1)
        return false;
    /* The compiler vectorises the loop only if the window is a constant. */
    if (window == WINDOW)
        score_windows(scores, part, WINDOW);
    else
        score_windows(scores, part, window);
    add_row(part, part->first_row++, -1);
    return true;
}

/* The sum over the windows that end at row y. `scores` has room for one each, and then
 * LANES zeros. */
static double score_row(double *scores, strip *strips, const warp_image *image, int y)
{
    int window = ssim_window(image), across = image->width - window + 1;
    size_t channels = (size_t)image->channels, count = across * channels, filled = 0;
    for (int x = 0; x < across; x += STRIP_WINDOWS) {
        if (!score_strip(scores + x * channels, strips++, y, window))
            continue;
        while (filled < x * channels)
            scores[filled++] = 1;
        filled = min_int(x + STRIP_WINDOWS, across) * channels;
    }
    if (!filled)
        return y < window - 1 ? 0 : (double)count;
    while (filled < count)
        scores[filled++] = 1;
    /* In one sum, each addition would wait for the one before. */
    double sums[LANES] = {0}, total = 0;
    for (size_t i = 0; i < count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += scores[i + lane];
    for (size_t lane = 0; lane < LANES; lane++)
        total += sums[lane];
    return total;
}

typedef double (*row_scorer)(double *scores, strip *strips, const warp_image *image, int y);

#ifdef __x86_64__
/* The same code in wider vectors, which gives the same numbers. */
__attribute__((target("avx2"), flatten)) static double
score_row_avx2(double *scores, strip *strips, const warp_image *image, int y)
{
    return score_row(scores, strips, image, y);
}

__attribute__((target("avx512bw,avx512dq,avx512vl"), flatten)) static double
score_row_avx512(double *scores, strip *strips, const warp_image *image, int y)
{
    return score_row(scores, strips, image, y);
}
#endif

static row_scorer scorer_for(const warp_exec *exec)
{
    switch (warp_simd_resolve(exec ? exec->simd : WARP_SIMD_AUTO)) {
#ifdef __x86_64__
    case WARP_SIMD_AVX2:
        return score_row_avx2;
    case WARP_SIMD_AVX512:
        return score_row_avx512;
#endif
    default:
        return score_row;
    }
}

warp_status ssim_sum(double *sum, const warp_image *a, const warp_image *b, const warp_exec *exec)
{
    int window = ssim_window(a), across = a->width - window + 1;
    int count = divide_up(across, STRIP_WINDOWS);
    strip *strips = calloc(count, sizeof *strips);
    double *scores = calloc((size_t)across * a->channels + LANES, sizeof *scores);
    warp_status status = strips && scores ? WARP_OK : WARP_NO_MEMORY;
    for (int i = 0; status == WARP_OK && i < count; i++) {
        int x = i * STRIP_WINDOWS;
        warp_box box = {x, 0, min_int(STRIP_WINDOWS + window - 1, a->width - x), a->height};
        strips[i].a = warp_image_view(a, box);
        strips[i].b = warp_image_view(b, box);
        strips[i].last_unequal = -window;
    }
    row_scorer score = scorer_for(exec);
    *sum = 0;
    for (int y = 0; status == WARP_OK && y < a->height; y++) {
        *sum += score(scores, strips, a, y);
        if (warp_exec_cancelled(exec))
            status = WARP_CANCELLED;
    }
    free(scores);
    free(strips);
    return status;
}

double ssim_scratch_bytes(warp_shape shape)
{
    return (double)divide_up(shape.width, STRIP_WINDOWS) * sizeof(strip) +
           ((double)shape.width * shape.channels + LANES) * sizeof(double);
}
