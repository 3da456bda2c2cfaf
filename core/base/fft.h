/* FFTW, set up once for everything that uses it. */
#ifndef CORE_BASE_FFT_H
#define CORE_BASE_FFT_H

#include <fftw3.h>

/* Makes FFTW's planner safe among threads, and gives the flags that every plan must be made with.
 * Such a plan reads no data while it is made, suits arrays of any alignment, and rounds alike on
 * every processor. */
unsigned warp_fft_flags(void);

/* A complex transform in place, not normalised, for fftwf_execute_dft from any thread. `sign` is
 * FFTW_FORWARD or FFTW_BACKWARD. NULL on failure. */
fftwf_plan warp_fft_plan(int length, int sign);

/* Accepts NULL. */
void warp_fft_free(fftwf_plan plan);

#endif
