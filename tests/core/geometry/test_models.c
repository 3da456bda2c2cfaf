/* What holds for every nonlinear model, and what is particular to the spline and to implode. */
#include <warp/canvas.h>
#include <warp/expression.h>
#include <warp/models.h>

#include "core/geometry/radial_sum.h"
#include "tests/core/geometry/points.h"

#define SIDE 7
#define COUNT (SIDE * SIDE)

typedef warp_status (*maker)(warp_map **map, uint64_t *seed);

typedef struct lattice {
    warp_point from[COUNT], to[COUNT];
} lattice;

static lattice bent_lattice(uint64_t *seed)
{
    lattice points;
    for (int i = 0; i < COUNT; i++) {
        int row = i / SIDE;
        points.from[i] = rect_point(FRAME, i % SIDE / (SIDE - 1.0), row / (SIDE - 1.0));
        points.to[i] = random_point(seed, rect_about(points.from[i], 10, 10));
    }
    return points;
}

static warp_status make_polynomial(warp_map **map, uint64_t *seed)
{
    lattice points = bent_lattice(seed);
    warp_fit fit;
    warp_model model = (warp_model)(WARP_MODEL_DEGREE_1 + random_next(seed) % 7);
    assert_int_equal(warp_fit_pairs(&fit, model, (warp_pairs){points.from, points.to, COUNT}),
                     WARP_OK);
    return warp_map_polynomial(map, &fit);
}

static warp_status make_spline(warp_map **map, uint64_t *seed)
{
    lattice points = bent_lattice(seed);
    return warp_map_tps(map, &(warp_tps_params){.pairs = {points.from, points.to, COUNT}}, NULL);
}

static warp_status make_reversed_spline(warp_map **map, uint64_t *seed)
{
    warp_status status = make_spline(map, seed);
    return status == WARP_OK ? warp_map_reverse(map) : status;
}

static warp_status make_mesh(warp_map **map, uint64_t *seed)
{
    lattice points = bent_lattice(seed);
    warp_cell cells[(SIDE - 1) * (SIDE - 1)];
    int count = 0;
    for (int i = 0; i < COUNT - SIDE; i++) {
        if (i % SIDE == SIDE - 1)
            continue;
        const warp_point *a = points.from + i, *b = points.to + i;
        cells[count++] = (warp_cell){{a->x, a->y, a[SIDE + 1].x, a[SIDE + 1].y},
                                     {b[0], b[1], b[SIDE + 1], b[SIDE]}};
    }
    return warp_map_mesh(map, cells, count, random_next(seed) % 2 ? SIDE - 1 : 0);
}

static warp_status make_lens(warp_map **map, uint64_t *seed)
{
    warp_lens_params lens = {.focal = {500, 510}, .center = {310, 250}, .zoom = 0.9};
    lens.fisheye = random_next(seed) % 2;
    for (int i = 0; i < 6; i++)
        lens.k[i] = random_between(seed, -0.04, 0.04) / (i % 3 + 1);
    for (int i = 0; i < 2 && !lens.fisheye; i++)
        lens.p[i] = random_between(seed, -0.01, 0.01);
    return warp_map_lens(map, &lens);
}

static warp_status make_implode(warp_map **map, uint64_t *seed)
{
    warp_implode_params params = {random_point(seed, FRAME), .radius = 200, .scale = 1};
    params.amount = random_between(seed, -0.8, 2);
    params.unbounded = random_next(seed) % 2;
    return warp_map_implode(map, &params);
}

static warp_status make_expressions(warp_map **map, uint64_t *seed)
{
    const char *x = random_next(seed) % 2 ? "w - x + 9*sin(y/15)" : "x + r/9";
    return warp_map_expressions(map, x, "y + x*x/2000", FRAME);
}

static warp_status make_displacement(warp_map **map, uint64_t *seed)
{
    warp_image field;
    warp_status status = warp_image_alloc(&field, (warp_shape){5, 4, 3, 8});
    for (int i = 0; status == WARP_OK && i < 5 * 4 * 3; i++)
        field.data[i] = (uint8_t)random_next(seed);
    if (status == WARP_OK)
        status = warp_map_displacement(map, &field, FRAME, (warp_point){15, 10});
    warp_image_free(&field);
    return status;
}

static maker makers[] = {make_polynomial, make_spline,  make_reversed_spline, make_mesh,
                         make_lens,       make_implode, make_expressions,     make_displacement};
#define MAKER_COUNT (int)(sizeof makers / sizeof *makers)

TEST(forward_then_backward_returns_the_point)
{
    uint64_t seed = 1;
    for (int round = 0; round < 12 * MAKER_COUNT; round++) {
        warp_map *map;
        assert_int_equal(makers[round % MAKER_COUNT](&map, &seed), WARP_OK);
        for (int i = 0; i < 30; i++) {
            warp_point point = random_point(&seed, FRAME);
            assert_point(map_backward(map, map_forward(map, point)), point, 1e-5);
        }
        assert_true(goes_nowhere(map_backward(map, (warp_point){NAN, NAN})));
        assert_true(goes_nowhere(map_forward(map, (warp_point){NAN, NAN})));
        warp_map_free(map);
    }
}

static warp_status make_and_free(void *opaque)
{
    warp_map *map = NULL;
    warp_status status = WARP_OK;
    /* Several seeds, for the makers that have more than one form. */
    for (uint64_t round = 0; round < 4 && status == WARP_OK; round++, map = NULL) {
        status = (*(maker *)opaque)(&map, &(uint64_t){round});
        warp_map_free(map);
    }
    return status;
}

TEST(every_model_survives_failed_allocations)
{
    for (int i = 0; i < MAKER_COUNT; i++)
        check_allocation_failures(make_and_free, &makers[i]);
}

TEST(long_work_can_be_cancelled)
{
    uint64_t seed = 2;
    lattice points = bent_lattice(&seed);
    warp_tps_params params = {.pairs = {points.from, points.to, COUNT}};
    warp_map *map;
    assert_int_equal(warp_map_tps(&map, &params, CANCELLED), WARP_CANCELLED);
    assert_int_equal(warp_map_tps(&map, &params, NULL), WARP_OK);
    warp_stage stage = {
        .backward = warp_matrix_identity(), .map = map, .after_map = warp_matrix_identity()};
    assert_int_equal(warp_canvas_expand(&stage, 640, 480, CANCELLED), WARP_CANCELLED);
    assert_int_equal(warp_canvas_inscribe(&stage, 640, 480, CANCELLED), WARP_CANCELLED);
    warp_map_free(map);
}

TEST(the_spline_hits_its_points_with_the_same_bits_on_every_instruction_set)
{
    uint64_t seed = 3;
    lattice points = bent_lattice(&seed);
    for (int bare = 0; bare < 2; bare++) {
        warp_tps_params params = {.pairs = {points.from, points.to, COUNT}, .no_affine = bare};
        warp_map *plain, *other;
        assert_int_equal(warp_map_tps(&plain, &params, &(warp_exec){.simd = WARP_SIMD_SCALAR}),
                         WARP_OK);
        for (warp_simd simd = WARP_SIMD_AUTO; simd <= WARP_SIMD_NEON; simd++) {
            assert_int_equal(warp_map_tps(&other, &params, &(warp_exec){.simd = simd}), WARP_OK);
            for (int i = 0; i < COUNT; i++) {
                assert_point(map_backward(other, points.from[i]), points.to[i], 1e-7);
                warp_point point = random_point(&seed, FRAME);
                assert_point(map_backward(other, point), map_backward(plain, point), 0);
            }
            warp_map_free(other);
        }
        warp_map_free(plain);
    }
}

TEST(the_quick_spline_stays_near_the_exact_one)
{
    enum {
        MANY = 300
    };
    uint64_t seed = 4;
    warp_point from[MANY], to[MANY];
    for (int i = 0; i < MANY; i++) {
        from[i] = random_point(&seed, FRAME);
        /* Some nearly coincide, which makes their weights huge. */
        if (i % 50 == 1)
            from[i] = (warp_point){from[i - 1].x + 0.05, from[i - 1].y};
        to[i] = (warp_point){from[i].x + random_between(&seed, -3, 3), from[i].y};
    }
    warp_map *map;
    assert_int_equal(warp_map_tps(&map, &(warp_tps_params){.pairs = {from, to, MANY}}, NULL),
                     WARP_OK);
    for (int i = 0; i < 20000; i++) {
        warp_point point = random_point(&seed, FRAME), quick = point;
        map->methods->backward_nearly(map, &quick.x, &quick.y, 1);
        assert_point(quick, map_backward(map, point), 0.002);
    }
    warp_map_free(map);
}

TEST(the_kernel_agrees_with_the_c_library)
{
    uint64_t seed = 4;
    assert_near(warp_radial_kernel(0), 0, 0);
    for (int i = 0; i < 10000; i++) {
        double value = exp(random_between(&seed, -60, 60));
        assert_near(warp_radial_kernel(value) / value, log(value), 1e-12);
    }
}

TEST(a_bounded_implode_with_a_small_scale_leaves_a_ring)
{
    warp_map *map;
    warp_implode_params params = {.radius = 100, .scale = 0.5, .amount = 1};
    assert_int_equal(warp_map_implode(&map, &params), WARP_OK);
    assert_point(map_backward(map, (warp_point){0, 32}), ((warp_point){0, 80}), 1e-9);
    assert_true(goes_nowhere(map_backward(map, (warp_point){0, 75})));
    assert_point(map_backward(map, (warp_point){0, 101}), ((warp_point){0, 101}), 0);
    assert_true(map->methods->is_smooth(map, (warp_rect){20, 20, 30, 30}));
    assert_true(map->methods->is_smooth(map, (warp_rect){101, -50, 300, 50}));
    assert_false(map->methods->is_smooth(map, (warp_rect){-5, -5, 5, 5}));
    assert_false(map->methods->is_smooth(map, (warp_rect){45, 0, 55, 5}));
    assert_false(map->methods->is_smooth(map, (warp_rect){95, 0, 105, 5}));
    warp_map_free(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forward_then_backward_returns_the_point),
        cmocka_unit_test(every_model_survives_failed_allocations),
        cmocka_unit_test(long_work_can_be_cancelled),
        cmocka_unit_test(the_spline_hits_its_points_with_the_same_bits_on_every_instruction_set),
        cmocka_unit_test(the_quick_spline_stays_near_the_exact_one),
        cmocka_unit_test(the_kernel_agrees_with_the_c_library),
        cmocka_unit_test(a_bounded_implode_with_a_small_scale_leaves_a_ring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
