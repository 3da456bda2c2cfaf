#include "core/resample/arm/neon.h"

#include "core/resample/vector/coords.h"

void warp_install_coords_neon(warp_kernels *kernels)
{
    install_coords(kernels);
}
