/* The form in which one render mixes its pixels (see kernels.h), and the way to and from it. */
#ifndef CORE_RESAMPLE_WORKING_H
#define CORE_RESAMPLE_WORKING_H

#include "core/resample/kernels.h"

#define WORKING_TABLE_BYTES (64 << 10)

typedef struct warp_working {
    warp_kernels kernels;
    int channels, depth;
    bool is_float;
    int stored_bytes, working_bytes; /* of a pixel */
    struct warp_transfer *transfer;  /* NULL unless mixing is in linear light */
} warp_working;

warp_status warp_working_init(warp_working *working, const warp_plan *plan, const warp_exec *exec);
void warp_working_free(warp_working *working);

/* Both are for a working format of floats. */
void warp_working_load(const warp_working *working, float *dst, const uint8_t *src, int count);
void warp_working_store(const warp_working *working, uint8_t *dst, const float *src, int count);

#endif
