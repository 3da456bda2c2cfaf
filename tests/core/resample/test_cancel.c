/* However costly the work, little of it passes between two polls, and any poll can end it. */
#include "tests/support/scenes.h"

#define STAGES 16

typedef struct meter {
    long points, most_points; /* mapped since the last poll; the most between any two */
    int polls, cancels_at;
} meter;

typedef struct metered_map {
    warp_map base;
    meter *counts;
} metered_map;

static void count_points(const warp_map *map, double *xs, double *ys, int count)
{
    meter *counts = ((const metered_map *)map)->counts;
    counts->points += count;
    if (counts->points > counts->most_points)
        counts->most_points = counts->points;
    for (int i = 0; i < count; i++) {
        xs[i] = xs[i] * 0.999 + 0.01;
        ys[i] = ys[i] * 0.999 + 0.01;
    }
}

/* True only once, so that a poll whose answer is lost shows. */
static bool cancels_once(void *opaque)
{
    meter *counts = opaque;
    counts->points = 0;
    return ++counts->polls == counts->cancels_at;
}

static warp_status render_metered(meter *counts, const warp_image *src, warp_plan_params params)
{
    warp_image dst;
    warp_status status =
        warp_render(&dst, src, &params, &(warp_exec){.cancelled = cancels_once, .opaque = counts});
    warp_image_free(&dst);
    return status;
}

/* Rough maps, and then a shrink by 4. */
static warp_status render_maps(meter *counts, int maps, bool framed)
{
    static uint8_t pixels[128 * 128];
    warp_map_methods methods = {.backward = count_points,
                                .is_smooth = rough_ripple.methods->is_smooth};
    metered_map map = {{.methods = &methods}, counts};
    warp_stage stages[STAGES + 1];
    for (int k = 0; k < maps; k++) {
        stages[k] = mapping_stage(&map.base, 128, 128);
        stages[k].fills_output = !framed && k > 0;
    }
    stages[maps] = warp_stage_resize(128, 128, 32, 32);
    return render_metered(counts, &(warp_image){pixels, 128, 128, 128, 1, 8},
                          (warp_plan_params){.stages = stages, .stage_count = maps + 1});
}

TEST(a_long_chain_of_maps_is_polled_while_it_is_planned_and_rendered)
{
    meter counts = {0};
    assert_int_equal(render_maps(&counts, STAGES, true), WARP_OK);
    /* Planning maps 100,000 points for each stage, and rendering more than 16,384. */
    assert_in_range(counts.most_points, 1, 1024 * STAGES);
}

TEST(any_poll_ends_a_chain_of_maps)
{
    meter whole = {0};
    assert_int_equal(render_maps(&whole, 4, false), WARP_OK);
    for (int poll = whole.polls; poll > 0; poll -= poll > whole.polls - 64 ? 1 : 50)
        assert_int_equal(render_maps(&(meter){.cancels_at = poll}, 4, false), WARP_CANCELLED);
}

TEST(the_weights_of_a_very_long_row_are_polled)
{
    warp_image src = {(uint8_t[7]){0}, 7, 7, 1, 1, 8};
    warp_stage stage = warp_stage_resize(7, 1, 100000, 1);
    warp_plan_params params = {.stages = &stage, .stage_count = 1};
    /* The row itself is one task, and so one poll. */
    assert_int_equal(render_metered(&(meter){.cancels_at = 5}, &src, params), WARP_CANCELLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_chain_of_maps_is_polled_while_it_is_planned_and_rendered),
        cmocka_unit_test(any_poll_ends_a_chain_of_maps),
        cmocka_unit_test(the_weights_of_a_very_long_row_are_polled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
