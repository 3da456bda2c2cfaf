/* The detectors of skew, pages and faces on noise of awkward shapes, and when cancelled. The
 * sanitizers see stray reads and leaks. */
#include "api/detect/faces/faces.h"
#include "api/detect/page/page.h"
#include "api/detect/skew/skew.h"
#include "tests/support/test.h"

typedef enum detector {
    SKEW,
    PAGE,
    FACES,
    DETECTORS
} detector;

static bool search_noise(detector which, int width, int height, const warp_exec *exec,
                         api_error *error)
{
    warp_shape (*const shapes[])(int, int) = {skew_shape, page_shape, faces_shape};
    uint64_t seed = 1;
    warp_image image = noise_image(&seed, shapes[which](width, height));
    skew_finding skew = {0};
    page_finding page = {0};
    faces_finding faces = {0};
    bool ok = which == SKEW   ? skew_detect(&skew, &image, SKEW_MAX_ANGLE, exec, error)
              : which == PAGE ? page_detect(&page, &image, exec, error)
                              : faces_detect(&faces, &image, exec, error);
    warp_image_free(&image);
    assert_false(ok && (skew.found || page.found || faces.found));
    return ok;
}

TEST(noise_of_any_shape_holds_nothing)
{
    const int sizes[][2] = {{1, 1},   {15, 15},   {16, 16},   {17, 33},           {24, 24},
                            {97, 65}, {1400, 25}, {25, 1400}, {WARP_MAX_SIDE, 1}, {2, 90000}};
    api_error error;
    for (detector which = SKEW; which < DETECTORS; which++)
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
            assert_true(search_noise(which, sizes[i][0], sizes[i][1], NULL, &error));
}

static bool is_spent(void *polls)
{
    return (*(int *)polls)-- <= 0;
}

TEST(a_search_stops_wherever_it_is_cancelled)
{
    for (detector which = SKEW; which < DETECTORS; which++) {
        int allowed = 0, polls = 0;
        api_error error, expected;
        api_check(&expected, WARP_CANCELLED);
        warp_exec exec = {.cancelled = is_spent, .opaque = &polls};
        while (!search_noise(which, 80, 64, &exec, &error)) {
            assert_string_equal(error.code, expected.code);
            polls = allowed += 1 + allowed / 2;
        }
        assert_true(polls >= 0 && allowed > 8);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_of_any_shape_holds_nothing),
        cmocka_unit_test(a_search_stops_wherever_it_is_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
