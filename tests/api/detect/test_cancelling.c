/* Matching and calibrating stop wherever they are cancelled. The sanitizers see what that leaks. */
#include <math.h>

#include <warp/filter.h>

#include "api/detect/lens/calibration.h"
#include "api/detect/lens/pinhole.h"
#include "api/detect/match/match.h"
#include "tests/support/test.h"

#define COLUMNS 5
#define ROWS 4
#define CORNERS (COLUMNS * ROWS)
#define VIEWS 3

typedef bool (*attempt_fn)(const void *input, const warp_exec *exec, api_error *error);

static bool count_down(void *opaque)
{
    int *polls = opaque;
    return --*polls < 0;
}

/* Cancels later and later, until the attempt runs to its end. */
static void check_cancelling(attempt_fn attempt, const void *input)
{
    api_error cancelled, error;
    api_check(&cancelled, WARP_CANCELLED);
    for (int allowed = 0;; allowed += 1 + allowed / 4) {
        int polls = allowed;
        bool ok = attempt(input, &(warp_exec){.cancelled = count_down, .opaque = &polls}, &error);
        assert_int_equal(ok, polls >= 0);
        if (ok) {
            assert_true(allowed > 3);
            return;
        }
        assert_string_equal(error.code, cancelled.code);
    }
}

static bool match_parts(const void *input, const warp_exec *exec, api_error *error)
{
    match_picture image = {warp_image_view(input, (warp_box){7, 4, 80, 70}), {1, 1}};
    match_picture reference = {warp_image_view(input, (warp_box){0, 0, 80, 70}), {1, 1}};
    match_finding match;
    if (!match_detect(&match, &image, &reference, WARP_MODEL_TRANSLATION, exec, error))
        return false;
    assert_true(match.found);
    assert_near(match.matrix.m[0][2], 7, 0.02);
    assert_near(match.matrix.m[1][2], 4, 0.02);
    return true;
}

TEST(matching_stops)
{
    uint64_t seed = 1;
    warp_shape shape = {90, 80, 1, 8};
    warp_image noise = noise_image(&seed, shape), smooth = noise_image(&seed, shape);
    assert_int_equal(warp_blur(&smooth, &noise, &(warp_blur_params){.sigma = 1.5}, NULL), WARP_OK);
    check_cancelling(match_parts, &smooth);
    warp_image_free(&noise);
    warp_image_free(&smooth);
}

static bool find_board(const void *input, const warp_exec *exec, api_error *error)
{
    chessboard_finding board;
    warp_point corners[CORNERS];
    if (!chessboard_detect(&board, corners, input, (warp_point){2, 3},
                           (chessboard_size){COLUMNS, ROWS}, exec, error))
        return false;
    assert_true(board.found);
    for (int i = 0; i < CORNERS; i++) {
        assert_near(remainder(corners[i].x, 2 * 16), 0, 0.02);
        assert_near(remainder(corners[i].y, 3 * 16), 0, 0.02);
    }
    return true;
}

TEST(finding_a_board_stops)
{
    warp_image image;
    warp_shape shape = {16 * (COLUMNS + 1), 16 * (ROWS + 1), 1, 8};
    assert_int_equal(warp_image_alloc(&image, shape), WARP_OK);
    for (int y = 0; y < image.height; y++)
        for (int x = 0; x < image.width; x++)
            *warp_image_pixel(&image, x, y) = (x / 16 + y / 16) % 2 ? 220 : 30;
    check_cancelling(find_board, &image);
    warp_image_free(&image);
}

static bool calibrate(const void *input, const warp_exec *exec, api_error *error)
{
    calibration_params params = {input, VIEWS, {COLUMNS, ROWS}, 640, 480, false};
    calibration_finding camera;
    bool used[VIEWS];
    if (!calibration_solve(&camera, used, &params, exec, error))
        return false;
    assert_true(camera.found);
    assert_near(camera.lens.focal.x, 500, 0.01);
    assert_near(camera.lens.center.y, 250, 0.01);
    return true;
}

TEST(calibrating_stops)
{
    static const double tilts[VIEWS][2] = {{0.5, 0}, {0, 0.5}, {-0.4, -0.3}};
    warp_point corners[VIEWS * CORNERS];
    for (int i = 0; i < VIEWS * CORNERS; i++) {
        warp_point p = board_point((chessboard_size){COLUMNS, ROWS}, i % CORNERS);
        /* Turned about x, then about y, and put six squares away. */
        double pitch = tilts[i / CORNERS][0], yaw = tilts[i / CORNERS][1], depth = p.y * sin(pitch);
        double x = p.x * cos(yaw) + depth * sin(yaw), z = 6 + depth * cos(yaw) - p.x * sin(yaw);
        corners[i] = (warp_point){310 + 500 * x / z, 250 + 500 * p.y * cos(pitch) / z};
    }
    check_cancelling(calibrate, corners);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matching_stops),
        cmocka_unit_test(finding_a_board_stops),
        cmocka_unit_test(calibrating_stops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
