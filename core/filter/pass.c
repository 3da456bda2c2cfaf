#include "core/filter/pass.h"

#include <string.h>

#include "core/base/repeat.h"
#include "core/base/tasks.h"

static const warp_loops *loops_for(warp_simd simd)
{
    switch (simd) {
#if defined(__x86_64__)
    case WARP_SIMD_AVX2:
        return &warp_loops_avx2;
    case WARP_SIMD_AVX512:
        return &warp_loops_avx512;
#endif
    default:
        return &warp_loops_c;
    }
}

static size_t buffer_bytes(warp_tiling tiling)
{
    return (tiling.row_bytes + 63) / 64 * 64 + LOOP_SLACK;
}

static size_t thread_bytes(warp_tiling tiling)
{
    return tiling.rows * buffer_bytes(tiling);
}

size_t warp_tiling_bytes(warp_tiling tiling)
{
    return FILTER_THREADS * (thread_bytes(tiling) + 64);
}

warp_tiling warp_tiling_for(warp_shape shape, int margin, int rows, size_t pixel_bytes)
{
    int columns = max_int(1, shape.width / max_int(512, 8 * margin));
    int width = divide_up(shape.width, columns);
    return (warp_tiling){width, max_int(128, 8 * margin), rows, (width + margin) * pixel_bytes};
}

void *warp_pass_buffer(const warp_pass *pass, void *scratch, int index)
{
    return (uint8_t *)scratch + index * buffer_bytes(pass->tiling);
}

/* Loops compute on the slack too, and stray denormals there would be slow. */
static void clear_scratch(const void *job, void *scratch)
{
    memset(scratch, 0, thread_bytes(((const warp_pass *)job)->tiling));
}

static warp_status run_tile(const void *job, int index, void *scratch)
{
    const warp_pass *pass = job;
    warp_tiling tiling = pass->tiling;
    int columns = divide_up(pass->dst->width, tiling.width);
    int x = index % columns * tiling.width, y = index / columns * tiling.height;
    warp_box tile = {x, y, min_int(tiling.width, pass->dst->width - x),
                     min_int(tiling.height, pass->dst->height - y)};
    return pass->run(pass, tile, scratch);
}

warp_status warp_pass_run(warp_pass *pass)
{
    warp_kernels_init(&pass->kernels, pass->exec ? pass->exec->simd : WARP_SIMD_AUTO);
    pass->loops = loops_for(pass->kernels.simd);
    warp_tasks tasks = {.count = divide_up(pass->dst->width, pass->tiling.width) *
                                 divide_up(pass->dst->height, pass->tiling.height),
                        .run = run_tile,
                        .job = pass,
                        .scratch_bytes = thread_bytes(pass->tiling),
                        .start = clear_scratch};
    return warp_tasks_run(&tasks, pass->exec);
}

warp_span warp_span_of(int x, int count, int width)
{
    int first = max_int(x, 0), end = min_int(x + count, width);
    return (warp_span){first, first - x, end - first, x + count - end};
}

void warp_span_extend(void *row, warp_span span, size_t pixel_bytes)
{
    uint8_t *first = (uint8_t *)row + span.before * pixel_bytes;
    memmove(row, first, pixel_bytes);
    repeat_first_pixel(row, pixel_bytes, span.before);
    repeat_first_pixel(first + (span.inside - 1) * pixel_bytes, pixel_bytes, span.after + 1);
}

void warp_pass_load(const warp_pass *pass, float *dst, int x, int y, int count)
{
    const warp_image *src = pass->src;
    warp_span span = warp_span_of(x, count, src->width);
    pass->kernels.load[src->depth / 16][src->channels](
        dst + span.before * src->channels,
        warp_clamped_row(src, y) + span.x * warp_image_pixel_bytes(src), span.inside);
    warp_span_extend(dst, span, src->channels * sizeof *dst);
}

void warp_pass_store(const warp_pass *pass, int x, int y, const float *src, int count)
{
    const warp_image *dst = pass->dst;
    pass->kernels.store[dst->depth / 16][dst->channels](warp_image_pixel(dst, x, y), src, count);
}
