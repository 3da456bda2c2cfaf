#include <math.h>

#include <warp/matrix.h>

#include "tests/support/test.h"

TEST(rotation_is_clockwise_and_exact_at_quarter_turns)
{
    warp_matrix turn = warp_matrix_rotation(450);
    warp_point down = warp_matrix_apply(&turn, (warp_point){1e9, 0});
    assert_true(down.x == 0 && down.y == 1e9);
}

TEST(then_applies_its_first_argument_first)
{
    warp_matrix both =
        warp_matrix_then(warp_matrix_translation(1, 2), warp_matrix_scaling(10, 100));
    warp_point moved = warp_matrix_apply(&both, (warp_point){0, 0});
    assert_true(moved.x == 10 && moved.y == 200);
}

TEST(the_inverse_brings_points_back_and_keeps_the_horizon)
{
    warp_matrix matrix = {{{-2, 0.3, 40}, {0.1, 1.5, -7}, {0.001, -0.01, 1}}}, inverse;
    assert_int_equal(warp_matrix_invert(&inverse, &matrix), WARP_OK);
    warp_point back = warp_matrix_apply(&inverse, warp_matrix_apply(&matrix, (warp_point){12, 34}));
    assert_near(back.x, 12, 1e-9);
    assert_near(back.y, 34, 1e-9);
    assert_true(isnan(warp_matrix_apply(&matrix, (warp_point){0, 101}).x));
}

TEST(singularity_does_not_depend_on_scale)
{
    warp_matrix inverse, tiny = warp_matrix_scaling(1e-9, 1e-9);
    warp_matrix flat = {{{0.1e9, 0.2e9, 5}, {0.3e9, 0.6e9, 7}, {0, 0, 1}}};
    assert_int_equal(warp_matrix_invert(&inverse, &tiny), WARP_OK);
    assert_int_equal(warp_matrix_invert(&inverse, &flat), WARP_SINGULAR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rotation_is_clockwise_and_exact_at_quarter_turns),
        cmocka_unit_test(then_applies_its_first_argument_first),
        cmocka_unit_test(the_inverse_brings_points_back_and_keeps_the_horizon),
        cmocka_unit_test(singularity_does_not_depend_on_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
