#include "core/resample/aligned/mixer.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/resample/edge.h"

/* Floats are summed in pieces of this many pixels, which stay in the first-level cache. */
#define CHUNK 256
#define LARGEST_PIXEL (4 * sizeof(float))

/* The working row runs from the leftmost column that is held or reached to the rightmost. */
static int row_start(warp_axis_reach reach, int left)
{
    return min_int(reach.first, left);
}

static size_t row_bytes(warp_axis_reach reach, int left, int width)
{
    size_t columns = max_int(reach.first + reach.count, left + width) - row_start(reach, left);
    return ((columns + ROW_SLACK) * LARGEST_PIXEL + 63) / 64 * 64;
}

size_t warp_mixer_scratch_bytes(warp_axis_reach reach, int left, int width, int count)
{
    return row_bytes(reach, left, width) + (max_int(count, CHUNK) + ROW_SLACK) * LARGEST_PIXEL;
}

static void mix_float_rows(const warp_mixer *mixer, float *dst, const uint8_t *const *rows,
                           const float *weights, float *chunk)
{
    const warp_working *working = mixer->working;
    if (!mixer->rows_are_working && !working->transfer) {
        working->kernels.mix_rows_stored[working->depth / 16][working->channels](
            dst, rows, weights, mixer->y->weights.taps, mixer->width);
        return;
    }
    for (int x = 0; x < mixer->width; x += CHUNK) {
        int count = min_int(CHUNK, mixer->width - x), samples = count * working->channels;
        float *sum = dst + x * working->channels;
        memset(sum, 0, samples * sizeof *sum);
        for (int t = 0; t < mixer->y->weights.taps; t++) {
            const float *row = chunk;
            if (mixer->rows_are_working)
                row = (const float *)rows[t] + x * working->channels;
            else
                warp_working_load(working, chunk, rows[t] + x * working->stored_bytes, count);
            working->kernels.add_row_f32(sum, row, weights[t], samples);
        }
    }
}

/* `held` is the first column that the input has. */
static void extend_row(const warp_mixer *mixer, uint8_t *held, ptrdiff_t pixel_bytes)
{
    const warp_weights *weights = &mixer->x->weights;
    int first = mixer->x->reach.first - mixer->left;
    int end = first + weights->starts[mixer->count - 1] + weights->taps;
    for (int x = first; x < end; x++) {
        if (x >= 0 && x < mixer->width)
            x = mixer->width - 1;
        else
            memcpy(held + x * pixel_bytes,
                   held + fold_index(x, mixer->width, mixer->edge) * pixel_bytes, pixel_bytes);
    }
    memset(held + max_int(end, mixer->width) * pixel_bytes, 0, ROW_SLACK * sizeof(float));
}

void warp_mixer_run(const warp_mixer *mixer, uint8_t *dst, const uint8_t *const *rows, int index,
                    void *scratch)
{
    const warp_working *working = mixer->working;
    const warp_kernels *kernels = &working->kernels;
    const warp_weights *down = &mixer->y->weights;
    warp_axis_reach reach = mixer->x->reach;
    int channels = working->channels, start = row_start(reach, mixer->left);
    size_t held = (size_t)(mixer->left - start) * channels;
    size_t reached = (size_t)(reach.first - start) * channels;
    size_t weights_at = (size_t)index * down->stride;

    if (!working->is_float) {
        int16_t *row = scratch;
        kernels->mix_rows_u8(row + held, rows, down->fixed + weights_at, down->taps,
                             mixer->width * channels);
        extend_row(mixer, (uint8_t *)(row + held), channels * (ptrdiff_t)sizeof *row);
        kernels->mix_columns_u8[channels](dst, row + reached, &mixer->x->weights, mixer->count);
        return;
    }
    float *row = scratch;
    float *spare = row + row_bytes(reach, mixer->left, mixer->width) / sizeof *row;
    mix_float_rows(mixer, row + held, rows, down->real + weights_at, spare);
    extend_row(mixer, (uint8_t *)(row + held), working->working_bytes);
    kernels->mix_columns_f32[channels](spare, row + reached, &mixer->x->weights, mixer->count);
    warp_working_store(working, dst, spare, mixer->count);
}
