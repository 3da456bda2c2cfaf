#include "core/resample/x86/avx2.h"

#include "core/resample/vector/nearest.h"

void warp_install_nearest_avx2(warp_kernels *kernels)
{
    install_nearest(kernels);
}
