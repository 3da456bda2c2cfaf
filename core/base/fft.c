#include "core/base/fft.h"

#include <pthread.h>

unsigned warp_fft_flags(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fftwf_make_planner_thread_safe);
    return FFTW_ESTIMATE | FFTW_UNALIGNED | FFTW_NO_SIMD;
}

fftwf_plan warp_fft_plan(int length, int sign)
{
    fftwf_complex untouched;
    return fftwf_plan_dft_1d(length, &untouched, &untouched, sign, warp_fft_flags());
}

void warp_fft_free(fftwf_plan plan)
{
    if (plan)
        fftwf_destroy_plan(plan);
}
