#include "core/resample/x86/avx2.h"

#include "core/resample/vector/sample_f32.h"

void warp_install_sample_f32_avx2(warp_kernels *kernels)
{
    install_sample_f32(kernels);
}
