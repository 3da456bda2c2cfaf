/* The loops, for vectors of VECTOR_BYTES, in a table named LOOPS. */
#include <string.h>

#include "core/base/numbers.h"
#include "core/filter/loops/loops.h"

/* Vectors in flight, to hide the latency of a sum. */
#define WAYS 4
#define EACH_WAY _Pragma("GCC unroll 4") for (int way = 0; way < WAYS; way++)

/* Long sums are made of short ones, or their rounding would add up to several 16-bit levels. */
#define TAPS_A_SUM 64

_Static_assert(WAYS *VECTOR_BYTES <= LOOP_SLACK, "the slack covers one round");

#define UNALIGNED_VECTOR __attribute__((vector_size(VECTOR_BYTES), aligned(1), may_alias))
typedef float floats UNALIGNED_VECTOR;
typedef uint8_t bytes UNALIGNED_VECTOR;
typedef uint16_t words UNALIGNED_VECTOR;

static void weigh(float *dst, const float *const *rows, const float *weights, int taps, int count)
{
    for (int i = 0; i < count; i += WAYS * VECTOR_BYTES / 4) {
        floats totals[WAYS] = {0};
        for (int first = 0; first < taps; first += TAPS_A_SUM) {
            floats sums[WAYS] = {0};
            for (int tap = first; tap < min_int(first + TAPS_A_SUM, taps); tap++) {
                const floats *row = (const floats *)(rows[tap] + i);
                EACH_WAY
                sums[way] += row[way] * weights[tap];
            }
            EACH_WAY
            totals[way] += sums[way];
        }
        EACH_WAY
        memcpy((floats *)(dst + i) + way, &totals[way], VECTOR_BYTES);
    }
}

static void slide(double *sums, const float *entering, const float *leaving, int count)
{
    for (int i = 0; i < count; i++)
        sums[i] += (double)entering[i] - leaving[i];
}

static void slide_squares(double *sums, const float *entering, const float *leaving, int count)
{
    for (int i = 0; i < count; i++)
        sums[i] += (double)entering[i] * entering[i] - (double)leaving[i] * leaving[i];
}

/* Finds the answer a bit at a time, from the top: a bit is set if at most `rank` samples lie below
 * the level that it would make. A true comparison is all ones, or -1. */
#define SELECTOR(name, sample, vector)                                                             \
    static void name(void *dst, const void *src, const int *offsets, int taps, int rank,           \
                     int count)                                                                    \
    {                                                                                              \
        for (int i = 0; i < count; i += WAYS * VECTOR_BYTES / sizeof(sample)) {                    \
            vector found[WAYS] = {0};                                                              \
            for (sample bit = 1 << (8 * sizeof(sample) - 1); bit; bit >>= 1) {                     \
                vector below[WAYS] = {0};                                                          \
                for (int tap = 0; tap < taps; tap++) {                                             \
                    const vector *row = (const vector *)((const sample *)src + i + offsets[tap]);  \
                    EACH_WAY                                                                       \
                    below[way] -= (vector)(row[way] < (found[way] | bit));                         \
                }                                                                                  \
                EACH_WAY                                                                           \
                found[way] |= (vector)(below[way] <= (sample)rank) & bit;                          \
            }                                                                                      \
            memcpy((uint8_t *)dst + i * sizeof(sample), found, sizeof found);                      \
        }                                                                                          \
    }

SELECTOR(select_8, uint8_t, bytes)
SELECTOR(select_16, uint16_t, words)

const warp_loops LOOPS = {weigh, slide, slide_squares, {select_8, select_16}};
