/* The loops, for vectors of VECTOR_BYTES, in a table named LOOPS. In `quantize` each lane of a
 * vector works on a block of its own. */
#include <math.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/jpeg/loops.h"

#define LANES (VECTOR_BYTES / 4)
/* Kept as a loop, which the compiler turns into one instruction for each operation. */
#define EACH_LANE _Pragma("GCC unroll 1") for (int lane = 0; lane < LANES; lane++)
typedef float floats __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t ints __attribute__((vector_size(VECTOR_BYTES)));

_Static_assert(LANES <= MAX_BLOCK_LANES, "rows are padded for the widest vector");

#define SAMPLE_MIN (-128 * SAMPLE_ONE)
#define SAMPLE_MAX (127 * SAMPLE_ONE)

/* The pairs of taps next to the inner one, in halving chroma. */
#define MIDDLE_TAP (-0.05f)
#define OUTER_TAP (-0.114f)

/* A block's deviation, in levels, at which half of the masking applies, and how much of that
 * deviation is its calmest quarter's. */
#define HALF_MASKED_DEVIATION 14.0f
#define CALMEST_SHARE 0.335f

/* A level of ±1 after `run` zeros costs LEAST_BITS + RUN_ROOT_BITS·√run + RUN_BITS·run, and each
 * further bit of a level SIZE_BITS + SIZE_RUN_BITS·√run. They stand for Huffman codes that are not
 * known until the picture has been quantised, and were searched for along with the tables. */
#define LEAST_BITS 3.0f
#define RUN_ROOT_BITS 2.34f
#define RUN_BITS 0.126f
#define SIZE_BITS 3.6f
#define SIZE_RUN_BITS 0.6f
/* What is saved by lowering a level to just below a power of two. */
#define LOWER_BITS 2.55f

static void from_grey(int16_t *restrict y, const uint8_t *restrict grey, int count)
{
    for (int i = 0; i < count; i++)
        y[i] = (int16_t)(grey[i] * SAMPLE_ONE + SAMPLE_MIN);
}

static inline uint16_t high_half(uint16_t a, uint16_t b)
{
    return (uint16_t)((uint32_t)a * b >> 16);
}

/* JFIF's matrix in 16-bit lanes: levels times 256 by weights times 65536, which leaves 8 bits of
 * fraction. The 9s round four of them off, and make up for the products' truncation. */
static void from_rgb(int16_t *restrict y, int16_t *restrict cb, int16_t *restrict cr,
                     const uint8_t *restrict rgb, int count)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        uint16_t r = rgb[3 * i] << 8, g = rgb[3 * i + 1] << 8, b = rgb[3 * i + 2] << 8;
        uint16_t luma = high_half(r, 19595) + high_half(g, 38470) + high_half(b, 7471) + 9;
        uint16_t blue = (b >> 1) - high_half(r, 11058) - high_half(g, 21710) + 7;
        uint16_t red = (r >> 1) - high_half(g, 27439) - high_half(b, 5329) + 7;
        y[i] = (int16_t)((luma >> 4) + SAMPLE_MIN);
        cb[i] = (int16_t)((int16_t)blue >> 4);
        cr[i] = (int16_t)((int16_t)red >> 4);
    }
}

/* Decoders enlarge chroma by linear interpolation, which blurs it. These taps sharpen it by about
 * as much beforehand, where an average would blur it once more. */
static inline float halving_filter(float inner, float middle, float outer)
{
    return (0.5f - MIDDLE_TAP - OUTER_TAP) * inner + MIDDLE_TAP * middle + OUTER_TAP * outer;
}

static void halve(int16_t *restrict dst, float *restrict scratch,
                  const int16_t *const rows[HALVE_TAPS], int count)
{
    for (int i = -HALVE_REACH; i < 2 * count + HALVE_REACH; i++)
        scratch[i + HALVE_REACH] =
            halving_filter((int16_t)(rows[2][i] + rows[3][i]), (int16_t)(rows[1][i] + rows[4][i]),
                           (int16_t)(rows[0][i] + rows[5][i]));
    for (ptrdiff_t i = 0; i < count; i++) {
        const float *at = scratch + 2 * i;
        float sample = halving_filter(at[2] + at[3], at[1] + at[4], at[0] + at[5]);
        dst[i] = (int16_t)clamp_int((int)sample, SAMPLE_MIN, SAMPLE_MAX);
    }
}

static inline ints lesser(ints a, ints b)
{
    ints least;
    EACH_LANE
    least[lane] = a[lane] < b[lane] ? a[lane] : b[lane];
    return least;
}

/* Floats that are not negative are in the order of their bits. */
static inline floats lesser_magnitude(floats a, floats b)
{
    return (floats)lesser((ints)a, (ints)b);
}

static inline floats magnitude(floats a)
{
    return (floats)((ints)a & INT32_MAX);
}

static inline floats root(floats a)
{
    EACH_LANE
    a[lane] = sqrtf(a[lane]);
    return a;
}

static inline uint32_t bits_of_any_lane(ints mask)
{
    int32_t found = 0;
    EACH_LANE
    found |= mask[lane];
    return (uint32_t)found;
}

#define TO_FLOATS(a) __builtin_convertvector(a, floats)
#define TO_INTS(a) __builtin_convertvector(a, ints)

/* Samples move in pairs, since lanes of 32 bits are the quickest to shuffle. */
static inline void load_row(floats samples[8], const int16_t *row)
{
    typedef int32_t __attribute__((aligned(2), may_alias)) pair;
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a pair's first sample is low");
    const pair *from = (const pair *)row;
    ints pairs[4];
    EACH_LANE
    {
        for (int x = 0; x < 4; x++)
            pairs[x][lane] = from[4 * lane + x];
    }
    for (ptrdiff_t x = 0; x < 4; x++) {
        samples[2 * x] = TO_FLOATS(((pairs[x] & 0xffff) ^ 0x8000) - 0x8000);
        samples[2 * x + 1] = TO_FLOATS(pairs[x] >> 16);
    }
}

/* From 0 for a flat block towards 1 for a busy one. The calmest quarter counts extra, because an
 * edge beside a flat area, as in text or on a skyline, does not hide ringing. */
static inline floats activity(const floats samples[64])
{
    floats calmest = (floats){0} + INFINITY, sums = {0}, squares = {0};
    for (int quarter = 0; quarter < 4; quarter++) {
        const floats *corner = samples + quarter / 2 * 32 + quarter % 2 * 4;
        floats sum = {0}, square = {0};
        for (ptrdiff_t y = 0; y < 4; y++) {
            const floats *at = corner + 8 * y;
            sum += (at[0] + at[1]) + (at[2] + at[3]);
            square += (at[0] * at[0] + at[1] * at[1]) + (at[2] * at[2] + at[3] * at[3]);
        }
        calmest = lesser_magnitude(calmest, magnitude(square - sum * sum * (1.0f / 16)));
        sums += sum;
        squares += square;
    }
    floats whole = magnitude(squares - sums * sums * (1.0f / 64));
    floats deviation =
        root(calmest) * (CALMEST_SHARE / 4) + root(whole) * ((1 - CALMEST_SHARE) / 8);
    floats variance = deviation * deviation;
    float half = HALF_MASKED_DEVIATION * SAMPLE_ONE;
    return variance / (variance + half * half);
}

/* The DCT of Arai, Agui and Nakajima, which leaves frequency k too large by √8 · dct_gains[k]. */
static const float dct_gains[8] = {1, 1.387039845f, 1.306562965f, 1.175875602f,
                                   1, 0.785694958f, 0.541196100f, 0.275899379f};

static inline void dct(floats *v, ptrdiff_t stride)
{
    floats sum[4], difference[4];
    for (int i = 0; i < 4; i++) {
        sum[i] = v[i * stride] + v[(7 - i) * stride];
        difference[i] = v[i * stride] - v[(7 - i) * stride];
    }
    floats outer = sum[0] + sum[3], inner = sum[1] + sum[2], bend = sum[0] - sum[3];
    floats turned = (sum[1] - sum[2] + bend) * 0.707106781f;
    v[0] = outer + inner;
    v[4 * stride] = outer - inner;
    v[2 * stride] = bend + turned;
    v[6 * stride] = bend - turned;

    floats near = difference[3] + difference[2], far = difference[1] + difference[0];
    floats middle = (difference[2] + difference[1]) * 0.707106781f;
    floats shared = (near - far) * 0.382683433f;
    near = near * 0.541196100f + shared;
    far = far * 1.306562965f + shared;
    v[stride] = difference[0] + middle + far;
    v[7 * stride] = difference[0] + middle - far;
    v[5 * stride] = difference[0] - middle + near;
    v[3 * stride] = difference[0] - middle - near;
}

/* A cost counts sixteenths of a bit, above six bits that can hold the number of a node. So the
 * least of several costs also says whose it is. */
#define NODE_MASK 63
#define COST_OF_BIT (16 * (NODE_MASK + 1))
#define COST_NEVER (1 << 30)
/* More than any coefficient's code takes, and too little for a block's sum to overflow. */
#define MAX_GAIN_BITS 1000.0f

/* What does not change along a row of blocks. */
typedef struct row_tables {
    float to_steps[64];
    /* By the zeros before it: the cost of a level of ±1, and of each further bit of a level. */
    int32_t run_cost[63], size_cost[63];
} row_tables;

static void fill_tables(row_tables *tables, const warp_jpeg_quantizer *quantizer)
{
    for (int v = 0; v < 8; v++)
        for (int u = 0; u < 8; u++)
            tables->to_steps[8 * v + u] = 1 / (8 * SAMPLE_ONE * dct_gains[u] * dct_gains[v] *
                                               (float)quantizer->steps[8 * v + u]);
    for (int run = 0; run < 63; run++) {
        float spread = sqrtf((float)run);
        float bits = LEAST_BITS + RUN_ROOT_BITS * spread + RUN_BITS * (float)run;
        tables->run_cost[run] = (int)(bits * COST_OF_BIT) & ~NODE_MASK;
        tables->size_cost[run] =
            (int)((SIZE_BITS + SIZE_RUN_BITS * spread) * COST_OF_BIT) & ~NODE_MASK;
    }
}

/* A coefficient that some lane may keep. Node 0 is the DC, which all keep. */
typedef struct trellis_node {
    ints level;
    ints cost;     /* of the best block that ends here, with this node's number */
    ints previous; /* the node before it in that block */
} trellis_node;

typedef struct trellis {
    trellis_node nodes[64];
    int positions[64]; /* in zigzag order */
    int count;
} trellis;

static inline ints with_sign(ints level, floats value)
{
    ints negative = (ints)value >> 31;
    return (level ^ negative) - negative;
}

/* Whether a level of ±1, rather than 0, could save as much in error as the shortest code costs.
 * `value` is in steps. A true comparison is all ones, or -1. */
static inline ints is_worthwhile(floats value, floats error_bits)
{
    return (2 * magnitude(value) - 1) * error_bits > LEAST_BITS;
}

static inline void add_node(trellis *path, const row_tables *tables, int position, floats value,
                            floats error_bits)
{
    floats exact = magnitude(value);
    ints level = TO_INTS(exact + 0.5f);
    /* Just below a power of two the code is shorter. */
    floats added_error = 2 * (exact - TO_FLOATS(level)) + 1;
    level += (level > 1) & ((level & (level - 1)) == 0) & (added_error * error_bits < LOWER_BITS);
    floats rounded = TO_FLOATS(level);
    floats gain = rounded * (2 * exact - rounded) * error_bits;
    ints worthwhile = is_worthwhile(value, error_bits);

    ints further_bits = (((ints)rounded >> 23) - 127) & worthwhile;
    ints best = (ints){0} + INT32_MAX;
    for (int i = 0; i < path->count; i++) {
        int run = position - path->positions[i] - 1;
        best = lesser(best, path->nodes[i].cost + tables->run_cost[run] +
                                further_bits * tables->size_cost[run]);
    }
    gain = lesser_magnitude(magnitude(gain), (floats){0} + MAX_GAIN_BITS);
    /* Numbers of nodes depend on the other lanes, so they must not carry into the cost. */
    ints cost = (best & ~NODE_MASK) - (TO_INTS(gain * COST_OF_BIT) & ~NODE_MASK) + path->count;
    path->positions[path->count] = position;
    path->nodes[path->count++] = (trellis_node){
        .level = with_sign(level, value),
        .cost = (cost & worthwhile) | (COST_NEVER & ~worthwhile),
        .previous = best & NODE_MASK,
    };
}

/* Follows each lane's cheapest path back from its end. */
static inline void store_best(warp_jpeg_block *dst, const trellis *path)
{
    ints best = path->nodes[0].cost;
    for (int i = 1; i < path->count; i++)
        best = lesser(best, path->nodes[i].cost);
    ints wanted = best & NODE_MASK;
    memset(dst, 0, LANES * sizeof *dst);
    for (int i = path->count - 1; i >= 0; i--) {
        ints kept = wanted == i, level = path->nodes[i].level & kept;
        wanted = (path->nodes[i].previous & kept) | (wanted & ~kept);
        int at = warp_jpeg_zigzag[path->positions[i]];
        for (int lane = 0; lane < LANES; lane++)
            dst[lane][at] = (int16_t)level[lane];
    }
}

static void quantize(warp_jpeg_block *dst, const int16_t *const rows[8],
                     const warp_jpeg_quantizer *quantizer, int count)
{
    row_tables tables;
    fill_tables(&tables, quantizer);
    for (ptrdiff_t first = 0; first < count; first += LANES) {
        floats block[64];
        for (ptrdiff_t y = 0; y < 8; y++)
            load_row(block + 8 * y, rows[y] + 8 * first);
        floats visibility = 1 / (1 + quantizer->masking * activity(block));
        for (ptrdiff_t y = 0; y < 8; y++)
            dct(block + 8 * y, 1);
        for (int x = 0; x < 8; x++)
            dct(block + x, 8);

        uint64_t candidates = 0;
        for (int half = 0; half < 64; half += 32) {
            ints found = {0};
            for (int i = 0; i < 32; i++) {
                int at = warp_jpeg_zigzag[half + i];
                block[at] *= tables.to_steps[at];
                found |= is_worthwhile(block[at], visibility * quantizer->error_bits[at]) &
                         (int32_t)(1U << i);
            }
            candidates |= (uint64_t)bits_of_any_lane(found) << half;
        }

        trellis path;
        ints dc = with_sign(TO_INTS(magnitude(block[0]) + 0.5f), block[0]);
        path.nodes[0] = (trellis_node){.level = dc};
        path.positions[0] = 0;
        path.count = 1;
        for (candidates &= ~UINT64_C(1); candidates; candidates &= candidates - 1) {
            int position = __builtin_ctzll(candidates), at = warp_jpeg_zigzag[position];
            add_node(&path, &tables, position, block[at], visibility * quantizer->error_bits[at]);
        }
        store_best(dst + first, &path);
    }
}

const warp_jpeg_loops LOOPS = {from_grey, from_rgb, halve, quantize};
