#include "core/resample/x86/avx2.h"

#include "core/resample/vector/coords.h"

void warp_install_coords_avx2(warp_kernels *kernels)
{
    install_coords(kernels);
}
