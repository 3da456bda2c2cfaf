#include "tests/support/test.h"

#include <math.h>

void check_near(double actual, double expected, double tolerance, const char *file, int line)
{
    if (fabs(actual - expected) <= tolerance)
        return;
    print_error("%.9g is not within %g of %.9g\n", actual, tolerance, expected);
    _fail(file, line);
}

uint32_t random_next(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

double random_between(uint64_t *seed, double low, double high)
{
    return low + (high - low) * (random_next(seed) / 4294967296.0);
}

warp_image noise_image(uint64_t *seed, warp_shape shape)
{
    warp_image image;
    assert_int_equal(warp_image_alloc(&image, shape), WARP_OK);
    for (int y = 0; y < image.height; y++)
        for (size_t i = 0; i < warp_image_row_bytes(&image); i++)
            warp_image_row(&image, y)[i] = (uint8_t)(random_next(seed) >> 24);
    return image;
}
