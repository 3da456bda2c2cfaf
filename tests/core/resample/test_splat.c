#include <warp/render.h>
#include <warp/splat.h>

#include "tests/core/geometry/points.h"

static warp_image splat(const warp_image *src, warp_splat_params params)
{
    warp_image dst;
    assert_int_equal(warp_image_alloc(&dst, warp_splat_output(warp_image_shape(src), &params)),
                     WARP_OK);
    assert_int_equal(warp_splat(&dst, src, &params, NULL), WARP_OK);
    return dst;
}

static void assert_splats_to(warp_image src, warp_splat_params params, const uint8_t *expected,
                             size_t size)
{
    warp_image dst = splat(&src, params);
    assert_int_equal(warp_shape_bytes(warp_image_shape(&dst)), size);
    assert_memory_equal(dst.data, expected, size);
    warp_image_free(&dst);
}

TEST(an_identity_is_exact_in_every_format)
{
    uint64_t seed = 1;
    warp_stage stage = warp_stage_resize(1100, 3, 1100, 3);
    for (int i = 0; i < 32; i++) {
        warp_shape shape = {1100, 3, 1 + i % 4, i & 4 ? 16 : 8};
        warp_image src = noise_image(&seed, shape);
        assert_splats_to(src, (warp_splat_params){&stage, .nearest = i & 8, .linear = i & 16},
                         src.data, warp_shape_bytes(shape));
        warp_image_free(&src);
    }
}

TEST(a_pixel_is_shared_by_distance_and_holes_get_the_background)
{
    warp_image src = {(uint8_t[]){0, 200}, 2, 2, 1, 1, 8};
    warp_stage stage = {4, 1, warp_matrix_translation(-0.25, 0), .background = {9, 8, 7, 255}};
    assert_splats_to(src, (warp_splat_params){.stage = &stage},
                     (uint8_t[]){0, 0, 0, 150, 150, 150, 200, 200, 200, 9, 8, 7}, 12);
    stage.background = (warp_color){0};
    assert_splats_to(src, (warp_splat_params){&stage, .nearest = true},
                     (uint8_t[]){0, 255, 200, 255, 0, 0, 0, 0}, 8);
}

TEST(colour_is_weighted_by_alpha_and_mixed_in_linear_light_on_request)
{
    warp_stage stage = warp_stage_resize(2, 1, 1, 1);
    assert_splats_to((warp_image){(uint8_t[]){200, 50, 40, 150}, 4, 2, 1, 2, 8},
                     (warp_splat_params){.stage = &stage}, (uint8_t[]){80, 100}, 2);
    assert_splats_to((warp_image){(uint8_t[]){0, 255}, 2, 2, 1, 1, 8},
                     (warp_splat_params){&stage, .linear = true}, (uint8_t[]){188}, 1);
}

static warp_status splat_one_pixel(void *exec)
{
    warp_stage stage = warp_stage_resize(1, 1, 1, 1);
    warp_image src = {(uint8_t[]){5}, 1, 1, 1, 1, 8}, dst = {(uint8_t[]){0}, 1, 1, 1, 1, 8};
    return warp_splat(&dst, &src, &(warp_splat_params){.stage = &stage}, exec);
}

TEST(it_survives_failed_allocations_and_can_be_cancelled)
{
    check_allocation_failures(splat_one_pixel, NULL);
    assert_int_equal(splat_one_pixel((void *)CANCELLED), WARP_CANCELLED);
}

TEST(an_output_of_another_shape_is_refused)
{
    warp_stage stage = warp_stage_resize(1, 1, 1, 1);
    warp_image src = {(uint8_t[]){5}, 1, 1, 1, 1, 8}, dst = {(uint8_t[2]){0}, 2, 2, 1, 1, 8};
    assert_int_equal(warp_splat(&dst, &src, &(warp_splat_params){.stage = &stage}, NULL),
                     WARP_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_identity_is_exact_in_every_format),
        cmocka_unit_test(a_pixel_is_shared_by_distance_and_holes_get_the_background),
        cmocka_unit_test(colour_is_weighted_by_alpha_and_mixed_in_linear_light_on_request),
        cmocka_unit_test(it_survives_failed_allocations_and_can_be_cancelled),
        cmocka_unit_test(an_output_of_another_shape_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
