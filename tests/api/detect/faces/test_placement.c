/* Where a crop goes, for faces at known places. */
#include <math.h>

#include "api/detect/faces/faces.h"
#include "tests/support/test.h"

static const warp_point picture = {1000, 800};

static warp_point place(const face_box *faces, int count, warp_point window)
{
    faces_finding finding = {.found = true, .count = count};
    for (int i = 0; i < count; i++)
        finding.faces[i] = faces[i];
    return faces_place_window(&finding, picture, window, NULL);
}

/* With room for hair and chin, as far as the picture has it. */
static bool holds_head(warp_point corner, warp_point window, face_box face)
{
    return corner.x <= face.x + 1e-6 && corner.x + window.x >= face.x + face.width - 1e-6 &&
           corner.y <= fmax(0, face.y - 0.3 * face.height) + 1e-6 &&
           corner.y + window.y >= fmin(picture.y, face.y + 1.1 * face.height) - 1e-6;
}

TEST(one_head_is_centred_and_above_the_middle)
{
    face_box face = {500, 300, 100, 100, 0.9};
    warp_point window = {400, 400}, corner = place(&face, 1, window);
    assert_near(corner.x, 350, 1e-6);
    assert_in_range((int)(350 - corner.y), 400 / 3, 400 / 2 - 10);
}

TEST(a_head_is_whole_wherever_it_is)
{
    uint64_t seed = 1;
    for (int i = 0; i < 500; i++) {
        double size = random_between(&seed, 20, 400);
        face_box face = {random_between(&seed, 0, picture.x - size),
                         random_between(&seed, 0, picture.y - size), size, size, 0.5};
        warp_point window = {random_between(&seed, 1.1 * size, picture.x),
                             random_between(&seed, 1.5 * size, picture.y)};
        warp_point corner = place(&face, 1, window);
        assert_true(holds_head(corner, window, face));
        assert_true(corner.x >= 0 && corner.x <= picture.x - window.x);
        assert_true(corner.y >= 0 && corner.y <= picture.y - window.y);
    }
}

TEST(a_group_is_kept_if_it_fits_and_otherwise_the_subject)
{
    const face_box faces[] = {
        {700, 200, 160, 160, 0.8}, {100, 250, 80, 80, 0.9}, {220, 300, 80, 80, 0.9}};
    warp_point wide = {820, 400}, narrow = {400, 800};
    for (int i = 0; i < 3; i++) {
        assert_true(holds_head(place(faces, 3, wide), wide, faces[i]));
        assert_int_equal(holds_head(place(faces, 3, narrow), narrow, faces[i]), i == 0);
    }
}

TEST(a_sure_face_beats_a_doubtful_one_that_is_a_little_larger)
{
    const face_box faces[] = {{100, 200, 120, 120, 0.52}, {700, 200, 100, 100, 0.9}};
    warp_point window = {300, 800};
    assert_true(holds_head(place(faces, 2, window), window, faces[1]));
}

TEST(the_edge_avoids_a_head_that_does_not_fit)
{
    const face_box faces[] = {{400, 200, 120, 120, 0.9}, {590, 200, 118, 118, 0.9}};
    warp_point window = {300, 800}, corner = place(faces, 2, window);
    assert_true(holds_head(corner, window, faces[0]));
    assert_true(corner.x + window.x <= 590);
}

TEST(a_window_smaller_than_the_head_keeps_the_eyes)
{
    face_box face = {300, 200, 400, 400, 0.9};
    warp_point corner = place(&face, 1, (warp_point){200, 200});
    assert_near(corner.x, 400, 1e-6);
    assert_in_range((int)(200 + 0.4 * 400 - corner.y), 20, 120);
}

TEST(a_window_larger_than_the_picture_is_centred)
{
    face_box face = {0, 0, 100, 100, 0.9};
    assert_near(place(&face, 1, (warp_point){1200, 300}).x, -100, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_head_is_centred_and_above_the_middle),
        cmocka_unit_test(a_head_is_whole_wherever_it_is),
        cmocka_unit_test(a_group_is_kept_if_it_fits_and_otherwise_the_subject),
        cmocka_unit_test(a_sure_face_beats_a_doubtful_one_that_is_a_little_larger),
        cmocka_unit_test(the_edge_avoids_a_head_that_does_not_fit),
        cmocka_unit_test(a_window_smaller_than_the_head_keeps_the_eyes),
        cmocka_unit_test(a_window_larger_than_the_picture_is_centred),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
