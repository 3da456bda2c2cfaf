#include <warp/fit.h>

#include "tests/core/geometry/points.h"

#define COUNT 60

typedef struct trial {
    warp_model model;
    warp_matrix matrix;
    double bends[6][6]; /* for uⁱvʲ */
    warp_rect area;
    warp_point from[COUNT], to[COUNT];
} trial;

static bool has_term(warp_model model, int i, int j)
{
    if (model >= WARP_MODEL_BILINEAR)
        return max_int(i, j) <= (model == WARP_MODEL_BILINEAR ? 1 : 3);
    return i + j <= (int)model - WARP_MODEL_DEGREE_1 + 1;
}

static warp_point truth(const trial *t, warp_point point)
{
    warp_point local = {point.x - t->area.left, point.y - t->area.top};
    warp_point result = warp_matrix_apply(&t->matrix, local);
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++) {
            double term = pow(local.x / 640, i) * pow(local.y / 480, j);
            result.x += has_term(t->model, i, j) ? t->bends[i][j] * term : 0;
            result.y += has_term(t->model, i, j) ? t->bends[j][i] * term : 0;
        }
    }
    return result;
}

/* A random map of the model, on points that may lie far from the origin. */
static trial random_trial(uint64_t *seed, warp_model model)
{
    trial t = {.model = model, .matrix = warp_matrix_translation(random_between(seed, -99, 99), 7)};
    double offset = random_next(seed) % 2 ? 1e5 : 0, scale = random_between(seed, 0.3, 3);
    t.area = (warp_rect){offset, offset, offset + 640, offset + 480};
    if (model >= WARP_MODEL_RIGID)
        t.matrix = warp_matrix_then(t.matrix, warp_matrix_rotation(random_between(seed, 0, 360)));
    if (model >= WARP_MODEL_SIMILARITY)
        t.matrix = warp_matrix_then(t.matrix, warp_matrix_scaling(scale, scale));
    if (model >= WARP_MODEL_AFFINE)
        t.matrix = warp_matrix_then(t.matrix, warp_matrix_shear(random_between(seed, -1, 1), 0.2));
    for (int i = 0; i < 2 && model == WARP_MODEL_PERSPECTIVE; i++)
        t.matrix.m[2][i] = random_between(seed, -6e-4, 2e-3);
    for (int i = 0; i < 36; i++)
        t.bends[i / 6][i % 6] = random_between(seed, -20, 20);
    for (int i = 0; i < COUNT; i++) {
        t.from[i] = random_point(seed, t.area);
        t.to[i] = truth(&t, t.from[i]);
    }
    return t;
}

TEST(fitting_recovers_a_known_map)
{
    uint64_t seed = 1;
    for (int round = 0; round < 20; round++) {
        for (warp_model model = WARP_MODEL_TRANSLATION; model <= WARP_MODEL_BICUBIC; model++) {
            trial t = random_trial(&seed, model);
            warp_pairs pairs = {t.from, t.to, round % 2 ? COUNT : warp_model_pairs(model)};
            warp_fit fit;
            assert_int_equal(warp_fit_pairs(&fit, model, pairs), WARP_OK);
            warp_point point = random_point(&seed, t.area);
            assert_point(warp_fit_apply(&fit, point), truth(&t, point), 1e-4);
        }
    }
}

TEST(ransac_finds_the_inliers_among_noise)
{
    uint64_t seed = 2;
    for (warp_model model = WARP_MODEL_TRANSLATION; model <= WARP_MODEL_DEGREE_3; model++) {
        trial t = random_trial(&seed, model);
        for (int i = 0; i < COUNT; i++) {
            t.to[i].x += i % 4 ? random_between(&seed, -0.3, 0.3) : random_between(&seed, 60, 300);
            t.to[i].y += i % 4 ? 0 : random_between(&seed, -300, 300);
        }
        bool inliers[COUNT];
        assert_int_equal(
            warp_fit_inliers(inliers, model, (warp_pairs){t.from, t.to, COUNT}, 3, NULL), WARP_OK);
        for (int i = 0; i < COUNT; i++)
            assert_int_equal(inliers[i], i % 4 != 0);
    }
}

TEST(a_mirror_image_has_no_similarity)
{
    const warp_point from[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    const warp_point to[] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
    warp_fit fit;
    assert_int_equal(warp_fit_pairs(&fit, WARP_MODEL_SIMILARITY, (warp_pairs){from, to, 4}),
                     WARP_SINGULAR);
}

static warp_status find_inliers(void *exec)
{
    trial t = random_trial(&(uint64_t){3}, WARP_MODEL_AFFINE);
    bool inliers[COUNT];
    return warp_fit_inliers(inliers, t.model, (warp_pairs){t.from, t.to, COUNT}, 3, exec);
}

TEST(ransac_survives_failed_allocations_and_can_be_cancelled)
{
    check_allocation_failures(find_inliers, NULL);
    assert_int_equal(find_inliers((void *)CANCELLED), WARP_CANCELLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fitting_recovers_a_known_map),
        cmocka_unit_test(ransac_finds_the_inliers_among_noise),
        cmocka_unit_test(a_mirror_image_has_no_similarity),
        cmocka_unit_test(ransac_survives_failed_allocations_and_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
