#include "core/resample/install.h"

void warp_kernels_init(warp_kernels *kernels, warp_simd simd)
{
    *kernels = (warp_kernels){.simd = warp_simd_resolve(simd)};
    warp_install_coords_c(kernels);
    warp_install_sample_u8_c(kernels);
    warp_install_sample_f32_c(kernels);
    warp_install_convert_c(kernels);
    warp_install_resize_c(kernels);
#if defined(__x86_64__)
    if (kernels->simd >= WARP_SIMD_AVX2) {
        warp_install_coords_avx2(kernels);
        warp_install_nearest_avx2(kernels);
        warp_install_linear_avx2(kernels);
        warp_install_cubic_avx2(kernels);
        warp_install_sample_f32_avx2(kernels);
        warp_install_sample_stored_avx2(kernels);
        warp_install_convert_avx2(kernels);
        warp_install_resize_u8_avx2(kernels);
        warp_install_resize_f32_avx2(kernels);
    }
    if (kernels->simd >= WARP_SIMD_AVX512) {
        warp_install_coords_avx512(kernels);
        warp_install_nearest_avx512(kernels);
        warp_install_linear_avx512(kernels);
        warp_install_cubic_avx512(kernels);
        warp_install_sample_f32_avx512(kernels);
        warp_install_sample_stored_avx512(kernels);
        warp_install_convert_avx512(kernels);
        warp_install_resize_u8_avx512(kernels);
    }
#elif defined(__aarch64__)
    if (kernels->simd == WARP_SIMD_NEON) {
        warp_install_coords_neon(kernels);
        warp_install_nearest_neon(kernels);
        warp_install_linear_neon(kernels);
        warp_install_cubic_neon(kernels);
        warp_install_resize_u8_neon(kernels);
    }
#endif
}
