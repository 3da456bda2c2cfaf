#include <warp/canvas.h>

#include "tests/support/test.h"

TEST(a_turned_stage_that_had_no_size_shows_its_background)
{
    warp_stage stage = {.backward = warp_matrix_rotation(30)};
    assert_int_equal(warp_canvas_expand(&stage, 400, 300, NULL), WARP_OK);
    assert_false(stage.fills_output);
}

TEST(a_turned_stage_that_had_no_size_is_inscribed_about_its_centre)
{
    warp_stage stage = {.backward = warp_matrix_rotation(30)};
    assert_int_equal(warp_canvas_inscribe(&stage, 400, 300, NULL), WARP_OK);
    double x = stage.width / 2.0, y = stage.height / 2.0;
    warp_stage_backward(&stage, &x, &y, 1);
    assert_near(x, 200, 1e-9);
    assert_near(y, 150, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_turned_stage_that_had_no_size_shows_its_background),
        cmocka_unit_test(a_turned_stage_that_had_no_size_is_inscribed_about_its_centre),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
