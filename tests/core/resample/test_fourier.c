#include <math.h>
#include <warp/fourier.h>
#include <warp/matrix.h>

#include "tests/support/test.h"

static warp_image resized(const warp_image *src, int width, int height, bool linear)
{
    warp_image dst;
    assert_int_equal(warp_image_alloc(&dst, (warp_shape){width, height, src->channels, src->depth}),
                     WARP_OK);
    assert_int_equal(warp_fourier_resize(&dst, src, linear, NULL), WARP_OK);
    return dst;
}

/* A different wave in each channel, as a function of the place in the picture. */
static double wave(const warp_image *image, int x, int y, int c)
{
    double turns = (c + 1) * (x + 0.5) / image->width + (c - 2) * (y + 0.5) / image->height;
    return 32000 + 30000 * cos(2 * WARP_PI * turns + c);
}

TEST(waves_that_fit_are_exact)
{
    static const int sizes[][2] = {{40, 31}, {7, 6}, {16, 9}, {9, 50}, {53, 5}};
    warp_image src;
    assert_int_equal(warp_image_alloc(&src, (warp_shape){16, 9, 3, 16}), WARP_OK);
    for (int y = 0; y < src.height; y++)
        for (int i = 0; i < 3 * src.width; i++)
            warp_sample_set(warp_image_row(&src, y), i, 16,
                            (int)lround(wave(&src, i / 3, y, i % 3)));
    for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
        warp_image dst = resized(&src, sizes[n][0], sizes[n][1], false);
        for (int y = 0; y < dst.height; y++)
            for (int i = 0; i < 3 * dst.width; i++)
                assert_near(warp_sample_get(warp_image_row(&dst, y), i, 16),
                            wave(&dst, i / 3, y, i % 3), 1.6);
        warp_image_free(&dst);
    }
    warp_image_free(&src);
}

TEST(tripling_passes_through_the_samples)
{
    uint64_t seed = 1;
    warp_image src = noise_image(&seed, (warp_shape){8, 5, 3, 8});
    warp_image dst = resized(&src, 24, 15, false);
    for (int y = 0; y < src.height; y++)
        for (int x = 0; x < src.width; x++)
            assert_memory_equal(warp_image_pixel(&dst, 3 * x + 1, 3 * y + 1),
                                warp_image_pixel(&src, x, y), 3);
    warp_image_free(&src);
    warp_image_free(&dst);
}

TEST(transparent_colour_does_not_bleed)
{
    uint8_t pixels[] = {200, 255, 200, 255, 0, 0, 0, 0};
    warp_image dst = resized(&(warp_image){pixels, 8, 4, 1, 2, 8}, 11, 2, false);
    for (int i = 0; i < 22; i++)
        assert_int_equal(dst.data[2 * i], dst.data[2 * i + 1] ? 200 : 0);
    warp_image_free(&dst);
}

TEST(linear_light_mixes_black_and_white_to_188)
{
    uint8_t pixels[] = {0, 255};
    warp_image dst = resized(&(warp_image){pixels, 2, 2, 1, 1, 8}, 1, 1, true);
    assert_int_equal(dst.data[0], 188);
    warp_image_free(&dst);
}

static warp_status attempt(void *exec)
{
    uint8_t from[12] = {0}, to[35];
    return warp_fourier_resize(&(warp_image){to, 7, 7, 5, 1, 8}, &(warp_image){from, 4, 4, 3, 1, 8},
                               false, exec);
}

static bool always(void *opaque)
{
    (void)opaque;
    return true;
}

TEST(failures_are_reported)
{
    check_allocation_failures(attempt, NULL);
    assert_int_equal(attempt(&(warp_exec){.cancelled = always}), WARP_CANCELLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waves_that_fit_are_exact),
        cmocka_unit_test(tripling_passes_through_the_samples),
        cmocka_unit_test(transparent_colour_does_not_bleed),
        cmocka_unit_test(linear_light_mixes_black_and_white_to_188),
        cmocka_unit_test(failures_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
