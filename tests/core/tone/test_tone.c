/* What a request cannot show: failures, cancellation and views. tests/api/ops/tone checks the
 * formulas. */
#include <warp/dither.h>
#include <warp/tone.h>

#include "tests/support/test.h"

enum {
    FLOYD_STEINBERG = WARP_DITHER_FLOYD_STEINBERG,
    ORDERED = WARP_DITHER_ORDERED,
    NEAREST = WARP_DITHER_NONE,
    CHOOSE,
    HALFTONE,
    ADJUST,
    COUNT,
    LOOK_UP,
    CALLS
};

typedef struct trial {
    int call;
    warp_image image;
    const warp_exec *exec;
} trial;

static warp_status attempt(void *opaque)
{
    const trial *test = opaque;
    const warp_image *image = &test->image;
    warp_palette palette = {3, {{0, 0, 0}, {255, 0, 0}, {255, 255, 255}}};
    switch (test->call) {
    case CHOOSE:
        return warp_palette_choose(&palette, image, 1, 8, test->exec);
    case HALFTONE:
        return warp_halftone(image, 1, &(warp_halftone_params){5, 45}, test->exec);
    case ADJUST:
        return warp_adjust(image, image, &(warp_adjustment){1, 2, 2, 30}, test->exec);
    case COUNT:
        return warp_count_levels((uint64_t[3 * 256]){0}, image, test->exec);
    case LOOK_UP:
        return warp_look_up(image, (const uint16_t[3 * 256]){0}, test->exec);
    default:
        return warp_dither(image, 1, &palette, test->call, test->exec);
    }
}

static warp_image sample(void)
{
    return noise_image(&(uint64_t){1}, (warp_shape){20, 10, 3, 8});
}

TEST(allocations_may_fail)
{
    trial test = {.image = sample()};
    for (; test.call <= HALFTONE; test.call++)
        check_allocation_failures(attempt, &test);
    warp_image_free(&test.image);
}

static bool always(void *opaque)
{
    (void)opaque;
    return true;
}

TEST(every_call_can_be_cancelled)
{
    trial test = {.image = sample(), .exec = &(warp_exec){.cancelled = always}};
    for (; test.call < CALLS; test.call++)
        assert_int_equal(attempt(&test), WARP_CANCELLED);
    warp_image_free(&test.image);
}

TEST(a_view_is_changed_like_a_copy_and_nothing_around_it)
{
    const warp_box box = {3, 2, 11, 5};
    for (int call = 0; call < CALLS; call++) {
        warp_image actual = sample(), expected = sample(), copy;
        warp_image window = warp_image_view(&expected, box);
        assert_int_equal(warp_image_alloc(&copy, warp_image_shape(&window)), WARP_OK);
        warp_image_copy(&copy, &window);
        assert_int_equal(attempt(&(trial){call, copy, NULL}), WARP_OK);
        warp_image_copy(&window, &copy);
        assert_int_equal(attempt(&(trial){call, warp_image_view(&actual, box), NULL}), WARP_OK);
        assert_memory_equal(actual.data, expected.data,
                            warp_shape_bytes(warp_image_shape(&actual)));
        warp_image_free(&actual);
        warp_image_free(&expected);
        warp_image_free(&copy);
    }
}

TEST(arguments_out_of_range_are_refused)
{
    warp_image image = sample(), smaller = warp_image_view(&image, (warp_box){0, 0, 5, 5});
    warp_palette empty = {0};
    assert_int_equal(warp_convert_channels(&smaller, &image, NULL), WARP_INVALID);
    assert_int_equal(warp_dither(&image, 1, &empty, WARP_DITHER_NONE, NULL), WARP_INVALID);
    assert_int_equal(warp_palette_choose(&empty, &image, 1, 257, NULL), WARP_INVALID);
    assert_int_equal(warp_halftone(&image, 1, &(warp_halftone_params){1, 0}, NULL), WARP_INVALID);
    warp_image_free(&image);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(allocations_may_fail),
        cmocka_unit_test(every_call_can_be_cancelled),
        cmocka_unit_test(a_view_is_changed_like_a_copy_and_nothing_around_it),
        cmocka_unit_test(arguments_out_of_range_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
