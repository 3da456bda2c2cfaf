#include "core/filter/rank/sliding_histogram.h"

#include "core/resample/taps.h"

/* 16-bit levels are also counted in blocks, which the search for the answer can stride over. */
#define BLOCK 64
#define LEVELS_16 65536

_Static_assert(65535ULL * WARP_MAX_RANK_SIZE * WARP_MAX_RANK_SIZE <= UINT32_MAX,
               "a window's alpha fits a bin");

typedef struct histogram {
    uint32_t *bins;
    uint32_t total, below; /* the weight of all samples, and of those under `level` */
    int level;             /* the last answer, near which the next one lies */
} histogram;

/* One channel of a patch. */
typedef struct samples {
    const uint8_t *first;
    int depth;
    int to_alpha; /* samples from this channel to the one that weights it; 0 for none */
} samples;

size_t warp_histogram_bytes(int depth)
{
    return (depth == 8 ? 256 : LEVELS_16 + LEVELS_16 / BLOCK) * sizeof(uint32_t);
}

/* `sign` is 1 or -1. */
KERNEL_INLINE void tally(histogram *counts, samples in, ptrdiff_t at, uint32_t sign)
{
    int level = warp_sample_get(in.first, at, in.depth);
    uint32_t weight =
        in.to_alpha ? sign * warp_sample_get(in.first, at + in.to_alpha, in.depth) : sign;
    counts->bins[level] += weight;
    if (in.depth == 16)
        counts->bins[LEVELS_16 + level / BLOCK] += weight;
    counts->total += weight;
    counts->below += weight & -(uint32_t)(level < counts->level);
}

KERNEL_INLINE int find_rank(histogram *counts, uint32_t rank, int depth)
{
    const uint32_t *bins = counts->bins;
    uint32_t below = counts->below;
    int level = counts->level;
    while (below > rank) {
        bool strides =
            depth == 16 && level % BLOCK == 0 && below - bins[LEVELS_16 + level / BLOCK - 1] > rank;
        level -= strides ? BLOCK : 1;
        below -= bins[strides ? LEVELS_16 + level / BLOCK : level];
    }
    while (below + bins[level] <= rank) {
        bool strides =
            depth == 16 && level % BLOCK == 0 && below + bins[LEVELS_16 + level / BLOCK] <= rank;
        below += bins[strides ? LEVELS_16 + level / BLOCK : level];
        level += strides ? BLOCK : 1;
    }
    counts->below = below;
    return counts->level = level;
}

KERNEL_INLINE void rank_channel(uint8_t *dst, int count, const warp_image *patch, samples in,
                                const warp_rank_window *window, uint32_t *bins)
{
    int channels = patch->channels, radius = window->radius, size = 2 * radius + 1;
    ptrdiff_t stride = patch->stride / (in.depth / 8), lefts[WARP_MAX_RANK_SIZE],
              rights[WARP_MAX_RANK_SIZE];
    histogram counts = {.bins = bins};
    for (int j = 0; j < size; j++) {
        lefts[j] = j * stride + (radius - window->reach[j]) * channels;
        rights[j] = j * stride + (radius + window->reach[j]) * channels;
        for (ptrdiff_t at = lefts[j]; at <= rights[j]; at += channels)
            tally(&counts, in, at, 1);
    }
    int last = (count - 1) * channels;
    for (int x = 0; x <= last; x += channels) {
        int level =
            counts.total ? find_rank(&counts, warp_rank_in(window, counts.total), in.depth) : 0;
        warp_sample_set(dst, x, in.depth, level);
        for (int j = 0; j < size && x < last; j++) {
            tally(&counts, in, lefts[j] + x, -1U);
            tally(&counts, in, rights[j] + x + channels, 1);
        }
    }
    for (int j = 0; j < size; j++)
        for (ptrdiff_t at = lefts[j]; at <= rights[j]; at += channels)
            tally(&counts, in, at + last, -1U);
}

void warp_histogram_row(uint8_t *dst, int count, const warp_image *patch,
                        const warp_rank_window *window, uint32_t *bins)
{
    for (int c = 0; c < patch->channels; c++) {
        int offset = c * patch->depth / 8;
        int to_alpha = warp_has_alpha(patch->channels) ? patch->channels - 1 - c : 0;
        const uint8_t *first = patch->data + offset;
        if (patch->depth == 16)
            rank_channel(dst + offset, count, patch, (samples){first, 16, to_alpha}, window, bins);
        else if (to_alpha)
            rank_channel(dst + offset, count, patch, (samples){first, 8, to_alpha}, window, bins);
        else
            rank_channel(dst + offset, count, patch, (samples){first, 8, 0}, window, bins);
    }
}
