#include "core/resample/x86/avx2.h"

#include "core/resample/vector/sample_stored.h"

void warp_install_sample_stored_avx2(warp_kernels *kernels)
{
    install_sample_stored(kernels);
}
