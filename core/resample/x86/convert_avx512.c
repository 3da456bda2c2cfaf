#include "core/resample/x86/avx512.h"

#include "core/resample/vector/convert.h"

void warp_install_convert_avx512(warp_kernels *kernels)
{
    install_convert(kernels);
}
