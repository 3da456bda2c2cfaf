/* The mesh's index and shortcuts, against a search of every cell. */
#include <warp/models.h>

#include "tests/core/geometry/points.h"

#define COLUMNS 6
#define COUNT 30
#define ROW 200

typedef struct trial {
    warp_cell cells[COUNT];
    warp_map *map;
} trial;

/* Loose cells overlap, and leave gaps. No two cells agree anywhere. */
static trial random_trial(uint64_t *seed, bool loose)
{
    trial t;
    for (int i = 0; i < COUNT; i++) {
        int row = i / COLUMNS;
        warp_point center = {100 + 80.0 * (i % COLUMNS), 100 + 60.0 * row};
        t.cells[i].rect = rect_about(loose ? random_point(seed, FRAME) : center, 40, 30);
        for (int k = 0; k < 4; k++)
            t.cells[i].from[k] =
                random_point(seed, rect_about(rect_corner(t.cells[i].rect, k), 9, 9));
    }
    assert_int_equal(warp_map_mesh(&t.map, t.cells, COUNT, loose ? 0 : COLUMNS), WARP_OK);
    return t;
}

static const warp_cell *nearest_cell(const trial *t, warp_point point)
{
    const warp_cell *best = t->cells;
    warp_rect spot = rect_about(point, 0, 0);
    for (const warp_cell *cell = t->cells; cell < t->cells + COUNT; cell++)
        if (rect_squared_gap(cell->rect, spot) < rect_squared_gap(best->rect, spot))
            best = cell;
    return best;
}

static warp_point expected_at(const trial *t, warp_point point)
{
    const warp_cell *cell = nearest_cell(t, point);
    double u = (point.x - cell->rect.left) / 80, v = (point.y - cell->rect.top) / 60;
    const double weights[] = {(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
    warp_point sum = {0, 0};
    for (int k = 0; k < 4; k++)
        sum = (warp_point){sum.x + weights[k] * cell->from[k].x,
                           sum.y + weights[k] * cell->from[k].y};
    return sum;
}

TEST(points_and_rows_use_the_nearest_cell)
{
    uint64_t seed = 1;
    for (int round = 0; round < 60; round++) {
        trial t = random_trial(&seed, round % 2);
        warp_point start = random_point(&seed, FRAME);
        warp_point step = random_point(&seed, (warp_rect){-3, -3, 3, 3});
        step.y *= round % 3 != 0;
        double row_xs[ROW], row_ys[ROW], xs[ROW], ys[ROW];
        for (int i = 0; i < ROW; i++)
            store_point(&xs[i], &ys[i], (warp_point){start.x + i * step.x, start.y + i * step.y});
        t.map->methods->backward(t.map, xs, ys, ROW);
        t.map->methods->backward_row(t.map, row_xs, row_ys, start, step, ROW);
        for (int i = 0; i < ROW; i++) {
            warp_point point = {start.x + i * step.x, start.y + i * step.y};
            assert_point(((warp_point){xs[i], ys[i]}), expected_at(&t, point), 1e-8);
            assert_point(((warp_point){row_xs[i], row_ys[i]}), expected_at(&t, point), 1e-8);
        }
        warp_map_free(t.map);
    }
}

TEST(a_smooth_area_has_one_nearest_cell)
{
    uint64_t seed = 2;
    for (int loose = 0; loose < 2; loose++) {
        trial t = random_trial(&seed, loose);
        int smooth = 0;
        for (int round = 0; round < 400; round++) {
            warp_rect area = rect_about(random_point(&seed, rect_grown(FRAME, 50)), 12, 6);
            if (!t.map->methods->is_smooth(t.map, area))
                continue;
            smooth++;
            for (int i = 0; i < 20; i++)
                assert_ptr_equal(nearest_cell(&t, random_point(&seed, area)),
                                 nearest_cell(&t, rect_center(area)));
        }
        assert_in_range(smooth, 100, 350);
        warp_map_free(t.map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_and_rows_use_the_nearest_cell),
        cmocka_unit_test(a_smooth_area_has_one_nearest_cell),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
