#include "core/resample/x86/avx512.h"

#include "core/resample/vector/nearest.h"

void warp_install_nearest_avx512(warp_kernels *kernels)
{
    install_nearest(kernels);
}
