#include "core/resample/x86/avx512.h"

#include "core/resample/vector/sample_f32.h"

void warp_install_sample_f32_avx512(warp_kernels *kernels)
{
    install_sample_f32(kernels);
}
