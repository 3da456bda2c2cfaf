/* Nearest, 16 pixels at a time. Each is one 8-byte load, and a byte permutation packs them. */
#include "core/resample/x86/avx512.h"

#include "core/resample/vector/walk.h"

/* For each byte of packed pixels, where it is among their 8-byte loads. */
KERNEL_INLINE __m512i packing_order(int size)
{
    uints order = {0};
    UNROLLED
    for (int k = 0; k < 4; k++) {
        uints byte = (uints)lane_numbers() * 4 + k;
        order |= (byte / size * 8 + byte % size) % 128 << 8 * k;
    }
    return (__m512i)order;
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    int size = f.channels;
    __m512i order = packing_order(size);
    __m512i low = (__m512i)gather(g.src, g.offsets, 8),
            high = (__m512i)gather(g.src, g.offsets + 8, 8);
    if (size <= 4) {
        store_items(g.dst, (ints)_mm512_permutex2var_epi8(low, order, high), g.count, LANES, size);
        return;
    }
    store_items(g.dst, (ints)_mm512_permutexvar_epi8(order, low), g.count, 8, size);
    if (g.count > 8)
        store_items(g.dst + 8 * size, (ints)_mm512_permutexvar_epi8(order, high), g.count - 8, 8,
                    size);
}

SAMPLER(nearest_1, walk, 1, 8, 1)
SAMPLER(nearest_2, walk, 1, 8, 2)
SAMPLER(nearest_3, walk, 1, 8, 3)
SAMPLER(nearest_4, walk, 1, 8, 4)
SAMPLER(nearest_6, walk, 1, 8, 6)
SAMPLER(nearest_8, walk, 1, 8, 8)

void warp_install_nearest_avx512(warp_kernels *kernels)
{
    kernels->nearest[1] = nearest_1;
    kernels->nearest[2] = nearest_2;
    kernels->nearest[3] = nearest_3;
    kernels->nearest[4] = nearest_4;
    kernels->nearest[6] = nearest_6;
    kernels->nearest[8] = nearest_8;
}
