/* Results, and how work is run. The library has no global state and starts no threads: any
 * function may be called from any thread, on objects that no other thread is changing. */
#ifndef WARP_BASE_H
#define WARP_BASE_H

#include <stdbool.h>

#ifdef __cplusplus
#define WARP_BEGIN_DECLS extern "C" {
#define WARP_END_DECLS }
#else
#define WARP_BEGIN_DECLS
#define WARP_END_DECLS
#endif

WARP_BEGIN_DECLS

typedef enum warp_status {
    WARP_OK,
    WARP_NO_MEMORY,
    WARP_INVALID,   /* an argument is outside what the function documents */
    WARP_TOO_LARGE, /* a size cannot be represented */
    WARP_CANCELLED,
    WARP_SOURCE_FAILED, /* a caller's callback gave up */
    WARP_SINGULAR,
    WARP_UNBOUNDED, /* the result reaches infinity */
    WARP_TOO_FEW_POINTS,
    WARP_REPEATED_POINTS,
    WARP_COLLINEAR_POINTS,
    WARP_CROSSED_POINTS, /* a quadrilateral crosses itself or is not convex */
    WARP_SYNTAX,
} warp_status;

/* A static phrase in English. */
const char *warp_status_text(warp_status status);

/* Instruction sets. All of them give the same pixels. */
typedef enum warp_simd {
    WARP_SIMD_AUTO, /* the best that this processor has */
    WARP_SIMD_SCALAR,
    WARP_SIMD_AVX2,
    WARP_SIMD_AVX512, /* F, BW, DQ, VL, VBMI and VNNI: Ice Lake, Zen 4 and later */
    WARP_SIMD_NEON,
} warp_simd;

bool warp_simd_supported(warp_simd simd);
/* What runs when `simd` is asked for: never AUTO, and SCALAR for a set that is not supported. */
warp_simd warp_simd_resolve(warp_simd simd);
/* "auto", "scalar", "avx2", "avx512" or "neon". */
const char *warp_simd_name(warp_simd simd);

/* How a long call runs. A zeroed struct, or a NULL pointer to one, means the best instruction set,
 * on the calling thread, to the end. Results never depend on any of it. */
typedef struct warp_exec {
    warp_simd simd;
    /* Polled often, from any thread that helps. True ends the call with WARP_CANCELLED. */
    bool (*cancelled)(void *opaque);
    /* Calls work(argument) on the calling thread and, at the same time, on as many other threads as
     * are idle, at most `most` calls in all. Returns when all those calls have returned. */
    void (*share)(void *opaque, void (*work)(void *argument), void *argument, int most);
    void *opaque;
} warp_exec;

bool warp_exec_cancelled(const warp_exec *exec);

WARP_END_DECLS

#endif
