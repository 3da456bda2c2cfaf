/* The straightened size, against rectangles projected through a pinhole. */
#include <math.h>

#include "api/detect/page/page.h"
#include "tests/support/test.h"

#define WIDTH 4000
#define HEIGHT 3000

/* A page one unit high, turned about x and then y. `focal` is in diagonals of the picture. */
static page_size straightened(double aspect, double pitch, double yaw, double focal)
{
    warp_point corners[4];
    for (int i = 0; i < 4; i++) {
        double u = aspect * (i == 1 || i == 2 ? 0.5 : -0.5), v = i < 2 ? -0.5 : 0.5;
        double y = v * cos(pitch), lift = v * sin(pitch);
        double x = u * cos(yaw) + lift * sin(yaw), z = lift * cos(yaw) - u * sin(yaw);
        double scale = focal * hypot(WIDTH, HEIGHT) / (z + 3 * focal);
        corners[i] = (warp_point){WIDTH / 2.0 + (x + 0.1) * scale, HEIGHT / 2.0 + y * scale};
    }
    return page_straightened_size(corners, WIDTH, HEIGHT);
}

static double aspect_of(page_size size)
{
    return (double)size.width / size.height;
}

TEST(a_slant_about_both_axes_reveals_the_proportions_through_any_lens)
{
    uint64_t seed = 1;
    for (int i = 0; i < 200; i++) {
        double aspect = random_between(&seed, 0.5, 1.6), focal = random_between(&seed, 0.5, 2);
        double pitch = random_between(&seed, 0.5, 0.9), yaw = random_between(&seed, -0.7, -0.4);
        assert_near(aspect_of(straightened(aspect, pitch, yaw, focal)) / aspect, 1, 0.015);
    }
}

TEST(a_slant_about_one_axis_is_taken_as_seen_by_a_phone)
{
    /* The sides' lengths in the picture would be off by 1 / cos 0.6, which is 21%. */
    assert_near(aspect_of(straightened(0.707, 0.6, 0, 0.6)) / 0.707, 1, 0.06);
    assert_near(aspect_of(straightened(0.707, 0.6, 0, 0.8)) / 0.707, 1, 0.06);
}

TEST(a_page_seen_squarely_keeps_its_size)
{
    page_size size = page_straightened_size(
        (warp_point[]){{100, 200}, {1300, 200}, {1300, 1900}, {100, 1900}}, WIDTH, HEIGHT);
    assert_int_equal(size.width, 1200);
    assert_int_equal(size.height, 1700);
}

TEST(extreme_corners_give_a_bounded_size)
{
    const warp_point cases[][4] = {
        {{1990, 0}, {2010, 0}, {4000, 3000}, {0, 3000}},
        {{0, 0}, {10, 0}, {20, 0}, {30, 0}},
        {{5, 5}, {5, 5}, {5, 5}, {5, 5}},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        page_size size = page_straightened_size(cases[i], WIDTH, HEIGHT);
        assert_true(size.width >= 1 && size.height >= 1);
        assert_true((double)size.width * size.height < 2.01 * WIDTH * HEIGHT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slant_about_both_axes_reveals_the_proportions_through_any_lens),
        cmocka_unit_test(a_slant_about_one_axis_is_taken_as_seen_by_a_phone),
        cmocka_unit_test(a_page_seen_squarely_keeps_its_size),
        cmocka_unit_test(extreme_corners_give_a_bounded_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
