#include "core/resample/x86/avx2.h"

#include "core/resample/vector/convert.h"

void warp_install_convert_avx2(warp_kernels *kernels)
{
    install_convert(kernels);
}
