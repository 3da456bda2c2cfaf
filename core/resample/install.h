/* Each file of kernels has one function, which puts its entries into the table. */
#ifndef CORE_RESAMPLE_INSTALL_H
#define CORE_RESAMPLE_INSTALL_H

#include "core/resample/taps.h"

/* These define the table entry `name` as the inline function `body`, with constants after the
 * entry's own arguments. */
#define SAMPLER(name, body, ...)                                                                   \
    static void name(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride, \
                     const warp_coords *coords, const warp_taps *taps)                             \
    {                                                                                              \
        body((sampling){dst, dst_stride, src, src_stride, *coords, taps}, __VA_ARGS__);            \
    }

#define CONVERTER(name, dst_pointer, src_pointer, body, ...)                                       \
    static void name(dst_pointer dst, src_pointer src, int count)                                  \
    {                                                                                              \
        body(dst, src, count, __VA_ARGS__);                                                        \
    }

#define ROW_MIXER(name, body, ...)                                                                 \
    static void name(float *dst, const uint8_t *const *rows, const float *weights, int taps,       \
                     int count)                                                                    \
    {                                                                                              \
        body(dst, rows, weights, taps, count, __VA_ARGS__);                                        \
    }

#define COLUMN_MIXER(name, dst_pointer, src_pointer, body, ...)                                    \
    static void name(dst_pointer dst, src_pointer src, const warp_weights *weights, int count)     \
    {                                                                                              \
        body(dst, src, *weights, count, __VA_ARGS__);                                              \
    }

/* A sampler's arguments. Passed by value, they cannot alias the pixels that it writes. */
typedef struct sampling {
    uint8_t *dst;
    ptrdiff_t dst_stride;
    const uint8_t *src;
    ptrdiff_t src_stride;
    warp_coords coords;
    const warp_taps *taps;
} sampling;

void warp_install_coords_c(warp_kernels *kernels);
void warp_install_sample_u8_c(warp_kernels *kernels);
void warp_install_sample_f32_c(warp_kernels *kernels);
void warp_install_convert_c(warp_kernels *kernels);
void warp_install_resize_c(warp_kernels *kernels);

void warp_install_coords_avx2(warp_kernels *kernels);
void warp_install_nearest_avx2(warp_kernels *kernels);
void warp_install_linear_avx2(warp_kernels *kernels);
void warp_install_cubic_avx2(warp_kernels *kernels);
void warp_install_sample_f32_avx2(warp_kernels *kernels);
void warp_install_sample_stored_avx2(warp_kernels *kernels);
void warp_install_convert_avx2(warp_kernels *kernels);
void warp_install_resize_u8_avx2(warp_kernels *kernels);
void warp_install_resize_f32_avx2(warp_kernels *kernels);

void warp_install_coords_avx512(warp_kernels *kernels);
void warp_install_nearest_avx512(warp_kernels *kernels);
void warp_install_linear_avx512(warp_kernels *kernels);
void warp_install_cubic_avx512(warp_kernels *kernels);
void warp_install_sample_f32_avx512(warp_kernels *kernels);
void warp_install_sample_stored_avx512(warp_kernels *kernels);
void warp_install_convert_avx512(warp_kernels *kernels);
void warp_install_resize_u8_avx512(warp_kernels *kernels);

void warp_install_coords_neon(warp_kernels *kernels);
void warp_install_nearest_neon(warp_kernels *kernels);
void warp_install_linear_neon(warp_kernels *kernels);
void warp_install_cubic_neon(warp_kernels *kernels);
void warp_install_resize_u8_neon(warp_kernels *kernels);

#endif
