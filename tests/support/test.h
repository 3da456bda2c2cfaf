/* What every cmocka test needs. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <warp/image.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *file, int line);

/* A seeded generator; `seed` is its whole state. */
uint32_t random_next(uint64_t *seed);
double random_between(uint64_t *seed, double low, double high);

/* An image of uniform noise in every channel. The caller frees it. */
warp_image noise_image(uint64_t *seed, warp_shape shape);

/* Runs `attempt` again and again, failing its first allocation, then its second, and so on. Each
 * such run must give WARP_NO_MEMORY and leak nothing, and the last one WARP_OK. Core tests only. */
void check_allocation_failures(warp_status (*attempt)(void *opaque), void *opaque);

#endif
