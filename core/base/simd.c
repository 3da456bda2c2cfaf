#include <warp/base.h>

bool warp_simd_supported(warp_simd simd)
{
    switch (simd) {
    case WARP_SIMD_AUTO:
    case WARP_SIMD_SCALAR:
#if defined(__aarch64__)
    case WARP_SIMD_NEON:
#endif
        return true;
#if defined(__x86_64__)
    case WARP_SIMD_AVX2:
        return __builtin_cpu_supports("avx2");
    case WARP_SIMD_AVX512:
        return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi") &&
               __builtin_cpu_supports("avx512vnni");
#endif
    default:
        return false;
    }
}

warp_simd warp_simd_resolve(warp_simd simd)
{
    if (simd != WARP_SIMD_AUTO)
        return warp_simd_supported(simd) ? simd : WARP_SIMD_SCALAR;
    warp_simd best = WARP_SIMD_NEON;
    while (!warp_simd_supported(best))
        best--;
    return best;
}

const char *warp_simd_name(warp_simd simd)
{
    static const char *const names[] = {"auto", "scalar", "avx2", "avx512", "neon"};
    return (unsigned)simd < sizeof names / sizeof *names ? names[simd] : "unknown";
}
