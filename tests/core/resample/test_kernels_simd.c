/* Holds each instruction set to the C kernels, bit for bit, and all of them to the bytes that they
 * may read and write. With --time [PREFIX], it prints the speed of each kernel instead. */
#include <stdio.h>
#include <time.h>

#include "tests/core/resample/kernel_trial.h"

enum {
    TRIALS = 100,
    MARGIN = 128,
    UNTOUCHED = 0x45
};

static _Alignas(64) uint8_t expected[PAGE], actual[PAGE];

/* Outside its pixels the output must be untouched, but coordinates may fill their rows. */
static void compare_with_c(const warp_kernels *c, const warp_kernels *kernels, int seed)
{
    const kernel_entry *entry = t.entry;
    bool is_coords = entry->kind < SAMPLE;
    int start = MARGIN + (is_coords ? 0 : seed % 16 * entry->out_size);
    int end = start + (is_coords ? 2 : 1) * t.height * (int)t.dst_stride;
    memset(expected, UNTOUCHED, end + MARGIN);
    memset(actual, UNTOUCHED, end + MARGIN);
    run_trial(c, expected + start);
    run_trial(kernels, actual + start);

    int row_bytes = t.width * entry->channels * entry->out_size;
    for (int i = 0; i < end + MARGIN; i++) {
        bool in_rows = i >= start && i < end;
        bool in_pixel = in_rows && (i - start) % t.dst_stride < row_bytes;
        if (in_pixel ? actual[i] != expected[i] : actual[i] != UNTOUCHED && !(in_rows && is_coords))
            fail_msg("%s, seed %d, %d by %d: byte %d is %s", entry->name, seed, t.width, t.height,
                     i - start, in_pixel ? "wrong" : "stray");
    }
}

static bool has_own_kernel(warp_simd simd, const kernel_entry *entry)
{
    if (simd == WARP_SIMD_NEON)
        return entry->kind < SAMPLE ||
               (entry->in_size < 4 && entry->out_size < 4 && entry->kind != SAMPLE_STORED);
    if (simd == WARP_SIMD_AVX512)
        return entry->kind <= MIX_STORED_ROWS || (entry->out_size == 1 && entry->channels == 3);
    return simd == WARP_SIMD_AVX2;
}

static void check_set(warp_simd simd, warp_simd built_on)
{
    if (!warp_simd_supported(simd)) {
        print_message("this processor lacks %s\n", warp_simd_name(simd));
        skip();
    }
    warp_kernels c, base, kernels;
    warp_kernels_init(&c, WARP_SIMD_SCALAR);
    warp_kernels_init(&base, built_on);
    warp_kernels_init(&kernels, simd);
    assert_int_equal(kernels.simd, simd);
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++) {
        bool is_own = function_at(&kernels, entry->offset) != function_at(&base, entry->offset);
        if (is_own != has_own_kernel(simd, entry))
            fail_msg("%s was %s", entry->name, is_own ? "replaced" : "not replaced");
        for (int seed = 0; seed < TRIALS && (is_own || simd == built_on); seed++) {
            prepare_trial(entry, seed, false);
            compare_with_c(&c, &kernels, seed);
        }
    }
}

TEST(every_kernel_is_listed)
{
    warp_kernels kernels;
    warp_kernels_init(&kernels, WARP_SIMD_AUTO);
    for (size_t at = offsetof(warp_kernels, coords_affine); at < sizeof kernels;
         at += sizeof(any_function *)) {
        const kernel_entry *entry = kernel_entries;
        while (entry->name && entry->offset != at)
            entry++;
        assert_true(entry->name || !function_at(&kernels, at));
    }
}

TEST(c_stays_in_bounds)
{
    check_set(WARP_SIMD_SCALAR, WARP_SIMD_SCALAR);
}

TEST(avx2_matches_c)
{
    check_set(WARP_SIMD_AVX2, WARP_SIMD_SCALAR);
}

TEST(avx512_matches_c)
{
    check_set(WARP_SIMD_AVX512, WARP_SIMD_AVX2);
}

TEST(neon_matches_c)
{
    check_set(WARP_SIMD_NEON, WARP_SIMD_SCALAR);
}

/* The best of many short bursts, in processor time, which other work on the machine disturbs least.
 */
static double megapixels_a_second(const warp_kernels *kernels)
{
    double best = 0;
    int calls = 1;
    for (int burst = 0; burst < 30; burst++) {
        clock_t start = clock();
        for (int i = 0; i < calls; i++)
            run_trial(kernels, actual);
        double microseconds = (double)(clock() - start) * 1e6 / CLOCKS_PER_SEC;
        if (microseconds < 200)
            calls *= 2;
        else
            best = fmax(best, calls * t.width * t.height / microseconds);
    }
    return best;
}

static int print_speeds(const char *prefix)
{
    if (begin_trials(NULL))
        return EXIT_FAILURE;
    puts("Millions of output pixels a second, in the cache. Resize passes have 16 taps.");
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++) {
        if (strncmp(entry->name, prefix, strlen(prefix)) != 0)
            continue;
        prepare_trial(entry, 0, true);
        printf("%-20s", entry->name);
        for (warp_simd simd = WARP_SIMD_SCALAR; simd <= WARP_SIMD_NEON; simd++) {
            warp_kernels kernels;
            warp_kernels_init(&kernels, simd);
            if (kernels.simd == simd)
                printf("  %s %6.0f", warp_simd_name(simd), megapixels_a_second(&kernels));
        }
        putchar('\n');
    }
    return end_trials(NULL);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "--time") == 0)
        return print_speeds(argc > 2 ? argv[2] : "");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_is_listed), cmocka_unit_test(c_stays_in_bounds),
        cmocka_unit_test(avx2_matches_c),         cmocka_unit_test(avx512_matches_c),
        cmocka_unit_test(neon_matches_c),
    };
    return cmocka_run_group_tests(tests, begin_trials, end_trials);
}
