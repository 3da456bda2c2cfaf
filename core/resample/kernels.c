#include "core/resample/install.h"

static void install_c(warp_kernels *kernels)
{
    warp_install_coords_c(kernels);
    warp_install_sample_u8_c(kernels);
    warp_install_sample_f32_c(kernels);
    warp_install_convert_c(kernels);
    warp_install_resize_c(kernels);
}

void warp_kernels_init(warp_kernels *kernels, warp_simd simd)
{
    *kernels = (warp_kernels){.simd = warp_simd_resolve(simd)};
    install_c(kernels);
}
