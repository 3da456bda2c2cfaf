#include "core/resample/x86/avx512.h"

#include "core/resample/vector/coords.h"

void warp_install_coords_avx512(warp_kernels *kernels)
{
    install_coords(kernels);
}
