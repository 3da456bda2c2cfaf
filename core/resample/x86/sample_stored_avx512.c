#include "core/resample/x86/avx512.h"

#include "core/resample/vector/sample_stored.h"

void warp_install_sample_stored_avx512(warp_kernels *kernels)
{
    install_sample_stored(kernels);
}
