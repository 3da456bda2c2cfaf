/* Three of the filters depend on the pixel to the left, so the vectors hold the bytes of one pixel.
 * Lanes beyond it compute rubbish, which the next pixel overwrites. */
#include "api/codec/read/png/unfilter.h"

#include <string.h>

enum {
    FILTER_NONE,
    FILTER_SUB,
    FILTER_UP,
    FILTER_AVERAGE,
    FILTER_PAETH,
};

#define LANES 8
#define RUN_PIXELS 24

typedef uint8_t packed __attribute__((vector_size(LANES)));
typedef int16_t lanes __attribute__((vector_size(2 * LANES)));

#if defined(__SSE2__)
#include <emmintrin.h>

static inline lanes load(const uint8_t *from)
{
    return (lanes)_mm_unpacklo_epi8(_mm_loadl_epi64((const void *)from), _mm_setzero_si128());
}

static inline void store(uint8_t *to, lanes value)
{
    _mm_storel_epi64((void *)to, _mm_packus_epi16((__m128i)value, (__m128i)value));
}

static inline lanes lesser(lanes a, lanes b)
{
    return (lanes)_mm_min_epi16((__m128i)a, (__m128i)b);
}

static inline lanes greater(lanes a, lanes b)
{
    return (lanes)_mm_max_epi16((__m128i)a, (__m128i)b);
}
#else
static inline lanes load(const uint8_t *from)
{
    packed bytes;
    memcpy(&bytes, from, LANES);
    return __builtin_convertvector(bytes, lanes);
}

static inline void store(uint8_t *to, lanes value)
{
    packed bytes = __builtin_convertvector(value, packed);
    memcpy(to, &bytes, LANES);
}

static inline lanes lesser(lanes a, lanes b)
{
    return b ^ ((a ^ b) & (a < b));
}

static inline lanes greater(lanes a, lanes b)
{
    return a ^ ((a ^ b) & (a < b));
}
#endif

typedef uint8_t bytes __attribute__((vector_size(2 * LANES)));

/* Modulo 256, in each lane's low byte. */
static inline lanes add_bytes(lanes a, lanes b)
{
    return (lanes)((bytes)a + (bytes)b);
}

/* Paeth's predictor is whichever of the three is nearest to left + up - corner. Solving its
 * inequalities, with t = 3 corner - left - up: it is the greater of left and up if t is at most the
 * lesser, else the lesser if t is at least the greater, and else the corner. Written as a sum, it
 * has the fewest steps that must wait for `left`. */
static inline lanes add_paeth(lanes coded, lanes left, lanes up, lanes corner)
{
    lanes t = (corner * 3 - up) - left, low = lesser(left, up), high = greater(left, up);
    lanes to_high = (lanes)((bytes)high - (bytes)corner),
          to_low = (lanes)((bytes)low - (bytes)corner);
    return add_bytes(add_bytes(add_bytes(coded, corner), ~(t > low) & to_high),
                     ~(high > t) & to_low);
}

static inline bool is_zero(const uint8_t *data, size_t size)
{
    uint64_t word = 0;
    for (size_t i = 0; i < size && !word; i += sizeof word)
        memcpy(&word, data + i, sizeof word);
    return !word;
}

/* Where the left pixel equals the corner, the predictor is the pixel above. So zeros from there on
 * repeat the row above, as most of a screenshot does. */
static void unfilter_paeth(uint8_t *restrict row, const uint8_t *restrict above,
                           const uint8_t *restrict coded, size_t size, size_t step)
{
    lanes left = {0}, corner = {0};
    size_t run = RUN_PIXELS * step;
    for (size_t i = 0; i < size;) {
        size_t end = i + run < size ? i + run : size;
        if (i && end < size && is_zero(coded + i, run) &&
            !memcmp(row + i - step, above + i - step, step)) {
            memcpy(row + i, above + i, run);
            left = corner = load(above + end - step);
            i = end;
        }
        for (; i < end; i += step) {
            lanes up = load(above + i);
            left = add_paeth(load(coded + i), left, up, corner);
            store(row + i, left);
            corner = up;
        }
    }
}

bool unfilter_row(uint8_t *restrict row, const uint8_t *restrict above,
                  const uint8_t *restrict coded, size_t size, int step)
{
    lanes left = {0};
    switch (*coded++) {
    case FILTER_NONE:
        memcpy(row, coded, size);
        return true;
    case FILTER_SUB:
        for (size_t i = 0; i < size; i += step) {
            left = add_bytes(left, load(coded + i));
            store(row + i, left);
        }
        return true;
    case FILTER_UP:
        for (size_t i = 0; i < size; i++)
            row[i] = coded[i] + above[i];
        return true;
    case FILTER_AVERAGE:
        for (size_t i = 0; i < size; i += step) {
            left = add_bytes((left + load(above + i)) >> 1, load(coded + i));
            store(row + i, left);
        }
        return true;
    case FILTER_PAETH:
        unfilter_paeth(row, above, coded, size, step);
        return true;
    default:
        return false;
    }
}
