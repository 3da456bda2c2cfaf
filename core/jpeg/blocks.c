#include "core/jpeg/blocks.h"

#include <stdlib.h>

#include "core/base/numbers.h"
#include "core/jpeg/loops.h"

/* The tallest MCU, and what the chroma filter reads above and below it. */
#define RING_ROWS (16 + 2 * HALVE_REACH)
/* Samples before a row, for the chroma filter. A cache line of them keeps rows aligned. */
#define MARGIN 32
/* Two of Y, and one each of Cb and Cr. */
#define BLOCK_LINES 4
#define ALIGNMENT 64

struct warp_jpeg_blocks {
    warp_jpeg_params params;
    const warp_jpeg_loops *loops;
    int mcu_side;
    int pushed, coded; /* rows */
    size_t stride;     /* of every row, in samples */
    int16_t *ring;     /* RING_ROWS of each component */
    int16_t *halved;   /* 8 rows */
    int16_t *lines;    /* BLOCK_LINES of blocks, each as large as 8 rows */
    float *scratch;    /* one row */
};

static const warp_jpeg_loops *loops_for(warp_simd simd)
{
#if defined(__x86_64__)
    if (simd == WARP_SIMD_AVX2 || simd == WARP_SIMD_AVX512)
        return simd == WARP_SIMD_AVX2 ? &warp_jpeg_loops_avx2 : &warp_jpeg_loops_avx512;
#endif
    (void)simd;
    return &warp_jpeg_loops_c;
}

static size_t stride_for(int width)
{
    return (size_t)divide_up(width, 8 * MAX_BLOCK_LANES) * 8 * MAX_BLOCK_LANES + 2 * (size_t)MARGIN;
}

size_t warp_jpeg_blocks_bytes(int width)
{
    size_t column = (3 * RING_ROWS + 8 + 8 * BLOCK_LINES) * sizeof(int16_t) + sizeof(float);
    return sizeof(warp_jpeg_blocks) + ALIGNMENT + stride_for(width) * column;
}

warp_jpeg_blocks *warp_jpeg_blocks_create(const warp_jpeg_params *params)
{
    /* Zeroed, since the last vector of a row also reads the samples beyond it. */
    warp_jpeg_blocks *blocks = calloc(1, warp_jpeg_blocks_bytes(params->shape.width));
    if (!blocks)
        return NULL;
    char *rows = (char *)(blocks + 1);
    blocks->params = *params;
    blocks->loops = loops_for(warp_simd_resolve(params->simd));
    blocks->mcu_side = params->subsample && params->shape.channels == 3 ? 16 : 8;
    blocks->stride = stride_for(params->shape.width);
    blocks->ring = (int16_t *)(rows + -(uintptr_t)rows % ALIGNMENT);
    blocks->halved = blocks->ring + blocks->stride * 3 * RING_ROWS;
    blocks->lines = blocks->halved + blocks->stride * 8;
    blocks->scratch = (float *)(blocks->lines + blocks->stride * 8 * BLOCK_LINES);
    return blocks;
}

/* Rows beyond the picture repeat its first or its last. */
static int16_t *ring_row(const warp_jpeg_blocks *blocks, int component, int y)
{
    int slot = clamp_int(y, 0, blocks->params.shape.height - 1) % RING_ROWS;
    return blocks->ring + blocks->stride * (component * RING_ROWS + slot) + MARGIN;
}

static int16_t *block_line(const warp_jpeg_blocks *blocks, int component, int line)
{
    return blocks->lines + blocks->stride * 8 * (component ? component + 1 : line);
}

void warp_jpeg_blocks_push(warp_jpeg_blocks *blocks, const uint8_t *pixels)
{
    int width = blocks->params.shape.width, channels = blocks->params.shape.channels;
    int y = blocks->pushed++, padded = divide_up(width, blocks->mcu_side) * blocks->mcu_side;
    if (channels == 1)
        blocks->loops->from_grey(ring_row(blocks, 0, y), pixels, width);
    else
        blocks->loops->from_rgb(ring_row(blocks, 0, y), ring_row(blocks, 1, y),
                                ring_row(blocks, 2, y), pixels, width);
    for (int component = 0; component < channels; component++) {
        int16_t *row = ring_row(blocks, component, y);
        for (int x = -HALVE_REACH; x < 0; x++)
            row[x] = row[0];
        for (int x = width; x < padded + HALVE_REACH; x++)
            row[x] = row[width - 1];
    }
}

/* Row `y` of the eight in a line of subsampled blocks. */
static const int16_t *halved_row(warp_jpeg_blocks *blocks, int component, int y, int count)
{
    const int16_t *rows[HALVE_TAPS];
    for (int tap = 0; tap < HALVE_TAPS; tap++)
        rows[tap] = ring_row(blocks, component, blocks->coded + 2 * y - HALVE_REACH + tap);
    int16_t *halved = blocks->halved + blocks->stride * y;
    blocks->loops->halve(halved, blocks->scratch, rows, count);
    return halved;
}

static void code_line(warp_jpeg_blocks *blocks, int component, int line)
{
    bool halved = component && blocks->mcu_side == 16;
    int count = divide_up(blocks->params.shape.width, halved ? 16 : 8);
    const int16_t *rows[8];
    for (int y = 0; y < 8; y++)
        rows[y] = halved ? halved_row(blocks, component, y, 8 * count)
                         : ring_row(blocks, component, blocks->coded + 8 * line + y);
    blocks->loops->quantize((warp_jpeg_block *)block_line(blocks, component, line), rows,
                            &blocks->params.quantizers[component], count);
}

bool warp_jpeg_blocks_next(warp_jpeg_blocks *blocks)
{
    warp_shape shape = blocks->params.shape;
    int needed = min_int(blocks->coded + blocks->mcu_side + HALVE_REACH, shape.height);
    if (blocks->coded >= shape.height || blocks->pushed < needed)
        return false;
    for (int line = 0; line < blocks->mcu_side / 8; line++)
        code_line(blocks, 0, line);
    for (int component = 1; component < shape.channels; component++)
        code_line(blocks, component, 0);
    blocks->coded += blocks->mcu_side;
    return true;
}

const int16_t *warp_jpeg_blocks_at(const warp_jpeg_blocks *blocks, int component, int line,
                                   int column)
{
    return block_line(blocks, component, line) + (size_t)column * 64;
}
