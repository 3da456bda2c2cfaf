#include "core/resample/arm/neon.h"

#include "core/resample/vector/nearest.h"

void warp_install_nearest_neon(warp_kernels *kernels)
{
    install_nearest(kernels);
}
