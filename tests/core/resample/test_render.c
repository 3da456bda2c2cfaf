/* How a render is run must not change its pixels, and no failure may leak. */
#include <math.h>
#include <string.h>

#include "tests/support/scenes.h"

#define MOST_STAGES 4

typedef struct scene {
    warp_image src;
    warp_stage stages[MOST_STAGES];
    warp_plan_params params;
} scene;

static warp_stage random_stage(uint64_t *seed, warp_shape input)
{
    int width = 1 + (int)(random_next(seed) % 150), height = 1 + (int)(random_next(seed) % 150);
    double scale = exp(random_between(seed, -3, 1.5));
    warp_stage stage = turning_stage(input, random_between(seed, 0, 360), scale, width, height);
    switch (random_next(seed) % 8) {
    case 0:
        stage = warp_stage_resize(input.width, input.height, width, height);
        break;
    case 1:
        stage = warp_stage_orient(input.width, input.height, 1 + (int)(random_next(seed) % 8));
        break;
    case 2:
        stage =
            cropping_stage((warp_box){(int)random_between(seed, -20, input.width),
                                      (int)random_between(seed, -20, input.height), width, height});
        break;
    case 3:
        stage =
            mapping_stage(random_next(seed) % 2 ? &smooth_ripple : &rough_ripple, width, height);
        break;
    case 4:
        stage.backward.m[2][0] = random_between(seed, -0.02, 0.02);
        stage.backward.m[2][1] = random_between(seed, -0.02, 0.02);
        break;
    case 5:
        stage = turning_stage(input, 90 * (random_next(seed) % 4), scale, width, height);
        break;
    default:
        break;
    }
    stage.edge = random_next(seed) % 2 ? WARP_EDGE_BACKGROUND : random_next(seed) % 4;
    stage.background =
        (warp_color){200, random_next(seed) % 2 ? 200 : 0, 200, random_next(seed) % 2 ? 255 : 0};
    return stage;
}

static void make_scene(scene *made, uint64_t *seed)
{
    int longest = random_next(seed) % 4 ? 200 : 3;
    warp_shape shape = {1 + (int)(random_next(seed) % longest),
                        1 + (int)(random_next(seed) % longest), 1 + (int)(random_next(seed) % 4),
                        random_next(seed) % 4 ? 8 : 16};
    made->src = noise_image(seed, shape);
    made->params = (warp_plan_params){shape,
                                      made->stages,
                                      (int)(random_next(seed) % MOST_STAGES),
                                      random_next(seed) % (WARP_AREA + 1),
                                      random_next(seed) % 4 == 0,
                                      random_next(seed) % 8 == 0};
    for (int k = 0; k < made->params.stage_count; k++) {
        made->stages[k] = random_stage(seed, shape);
        shape.width = made->stages[k].width;
        shape.height = made->stages[k].height;
    }
}

typedef struct reader {
    const warp_image *image;
    int next_row;
    long pixels_read;
} reader;

static warp_status read_rows(void *opaque, const warp_image *rows, int x, int y)
{
    reader *from = opaque;
    assert_true(x >= 0 && x + rows->width <= from->image->width);
    assert_true(y >= from->next_row && y + rows->height <= from->image->height);
    from->next_row = y + rows->height;
    from->pixels_read += (long)rows->width * rows->height;
    warp_image part = warp_image_view(from->image, (warp_box){x, y, rows->width, rows->height});
    warp_image_copy(rows, &part);
    return WARP_OK;
}

static warp_source source_reading(reader *from)
{
    warp_source source = {.image = *from->image, .read = read_rows, .opaque = from};
    source.image.data = NULL;
    return source;
}

/* Starts from `filler`, so that a pixel that is never written shows. */
static warp_image streamed(reader *from, const warp_plan_params *params, const warp_exec *exec,
                           int filler)
{
    warp_plan *plan;
    warp_image dst;
    warp_source source = source_reading(from);
    assert_int_equal(warp_plan_create(&plan, params, NULL), WARP_OK);
    assert_int_equal(warp_image_alloc(&dst, warp_plan_output(plan)), WARP_OK);
    memset(dst.data, filler, dst.stride * dst.height);
    assert_int_equal(warp_plan_render(plan, &dst, &source, exec), WARP_OK);
    warp_plan_free(plan);
    return dst;
}

TEST(streaming_threads_and_instruction_sets_give_the_same_pixels)
{
    uint64_t seed = 4;
    for (int round = 0; round < 300; round++) {
        scene test;
        make_scene(&test, &seed);
        warp_image expected = rendered(&test.src, test.params);
        warp_exec exec = {.simd = 1 + round % WARP_SIMD_NEON,
                          .share = round % 3 ? NULL : share_with_one_thread};
        warp_image got = streamed(&(reader){.image = &test.src}, &test.params, &exec, round);
        assert_int_equal(largest_difference(&got, &expected), 0);
        warp_image_free(&got);
        warp_image_free(&expected);
        warp_image_free(&test.src);
    }
}

TEST(a_flat_picture_stays_flat_through_any_chain)
{
    uint64_t seed = 5;
    const warp_color color = {10, 10, 10, 255};
    for (int round = 0; round < 200; round++) {
        scene test;
        make_scene(&test, &seed);
        for (int k = 0; k < test.params.stage_count; k++)
            test.stages[k].background = color;
        warp_image_fill(&test.src, color);
        warp_image got = rendered(&test.src, test.params), expected;
        assert_int_equal(got.channels, test.src.channels);
        assert_int_equal(warp_image_alloc(&expected, warp_image_shape(&got)), WARP_OK);
        warp_image_fill(&expected, color);
        assert_int_equal(largest_difference(&got, &expected), 0);
        warp_image_free(&got);
        warp_image_free(&expected);
        warp_image_free(&test.src);
    }
}

TEST(a_tall_resize_streams_through_a_ring)
{
    uint64_t seed = 6;
    warp_shape shape = {1500, 3000, 3, 8};
    warp_image src = noise_image(&seed, shape);
    warp_stage stages[] = {warp_stage_orient(1500, 3000, 6),
                           warp_stage_resize(3000, 1500, 701, 350)};
    warp_plan_params params = {.input = shape, .stages = stages, .stage_count = 2};
    reader from = {.image = &src};
    warp_source source = source_reading(&from);
    warp_plan *plan;
    assert_int_equal(warp_plan_create(&plan, &params, NULL), WARP_OK);
    assert_true(warp_plan_scratch_bytes(plan, &source) < warp_shape_bytes(shape) / 3);
    assert_near(warp_plan_shrink(plan), 3000.0 / 701, 1e-6);
    warp_plan_free(plan);
    warp_image expected = rendered(&src, params), got = streamed(&from, &params, NULL, 0);
    assert_int_equal(largest_difference(&got, &expected), 0);
    warp_image_free(&got);
    warp_image_free(&expected);
    warp_image_free(&src);
}

TEST(only_the_needed_region_is_read)
{
    uint64_t seed = 7;
    warp_shape shape = {1000, 1000, 1, 8};
    warp_image src = noise_image(&seed, shape);
    warp_stage stages[] = {turning_stage(shape, 30, 1, 1400, 1400),
                           cropping_stage((warp_box){650, 650, 100, 100})};
    reader from = {.image = &src};
    warp_image got = streamed(
        &from, &(warp_plan_params){.input = shape, .stages = stages, .stage_count = 2}, NULL, 0);
    /* The turned square spans 137 pixels. */
    assert_in_range(from.pixels_read, 137 * 137, 180 * 180);
    warp_image_free(&got);
    warp_image_free(&src);
}

static warp_status render_streamed(void *opaque)
{
    const scene *test = opaque;
    reader from = {.image = &test->src};
    warp_source source = source_reading(&from);
    warp_plan *plan;
    warp_image dst = {0};
    warp_status status = warp_plan_create(&plan, &test->params, NULL);
    if (status == WARP_OK)
        status = warp_image_alloc(&dst, warp_plan_output(plan));
    if (status == WARP_OK)
        status = warp_plan_render(plan, &dst, &source, NULL);
    warp_image_free(&dst);
    warp_plan_free(plan);
    return status;
}

static warp_status render_in_memory(void *opaque)
{
    const scene *test = opaque;
    warp_image dst;
    warp_status status = warp_render(&dst, &test->src, &test->params, NULL);
    warp_image_free(&dst);
    return status;
}

TEST(any_failed_allocation_is_an_error_and_no_leak)
{
    uint64_t seed = 8;
    for (int round = 0; round < 30; round++) {
        scene test;
        make_scene(&test, &seed);
        check_allocation_failures(render_streamed, &test);
        check_allocation_failures(render_in_memory, &test);
        warp_image_free(&test.src);
    }
}

static bool always(void *opaque)
{
    (void)opaque;
    return true;
}

TEST(every_path_stops_when_cancelled)
{
    uint64_t seed = 9;
    warp_shape shape = {64, 64, 3, 8};
    warp_image src = noise_image(&seed, shape), dst;
    warp_stage stages[] = {cropping_stage((warp_box){1, 1, 9, 9}), warp_stage_resize(64, 64, 9, 9),
                           turning_stage(shape, 30, 1, 64, 64)};
    for (int k = 0; k < 3; k++) {
        warp_plan_params params = {.stages = &stages[k], .stage_count = 1};
        assert_int_equal(warp_render(&dst, &src, &params, &(warp_exec){.cancelled = always}),
                         WARP_CANCELLED);
        assert_null(dst.data);
    }
    warp_image_free(&src);
}

TEST(the_finest_stripes_average_to_grey_at_any_shrink)
{
    const int lengths[] = {100, 1310, 6554, 10922, 32768, 65536, 200000};
    for (int i = 0; i < 2 * (int)(sizeof lengths / sizeof *lengths); i++) {
        int length = lengths[i / 2];
        warp_image src;
        warp_shape shape = {i % 2 ? length : 1, i % 2 ? 1 : length, 1, 8};
        assert_int_equal(warp_image_alloc(&src, shape), WARP_OK);
        for (int at = 0; at < length; at++)
            src.data[at] = at % 2 * 255;
        warp_stage stage = warp_stage_resize(shape.width, shape.height, 1, 1);
        warp_image got = rendered(
            &src,
            (warp_plan_params){.stages = &stage, .stage_count = 1, .interpolation = WARP_AREA});
        assert_near(got.data[0], 127.5, 1);
        warp_image_free(&got);
        warp_image_free(&src);
    }
}

TEST(squashing_a_thin_picture_costs_no_more_than_its_size)
{
    uint64_t seed = 10;
    warp_image src = noise_image(&seed, (warp_shape){100000, 1, 1, 8});
    warp_stage stage = warp_stage_resize(100000, 100000, 100000, 1);
    stage.backward.m[1][2] = 0.5 - 50000;
    stage.fills_output = false;
    warp_plan_params params = {.input = warp_image_shape(&src), .stages = &stage, .stage_count = 1};
    warp_source source = {.image = src};
    warp_plan *squash, *shift;
    assert_int_equal(warp_plan_create(&squash, &params, NULL), WARP_OK);
    stage.backward = warp_matrix_translation(0, 0.5);
    assert_int_equal(warp_plan_create(&shift, &params, NULL), WARP_OK);
    /* The weights take memory in proportion to the rows that are read. */
    assert_true(warp_plan_scratch_bytes(squash, &source) <
                1.01 * warp_plan_scratch_bytes(shift, &source));
    warp_plan_free(squash);
    warp_plan_free(shift);
    warp_image_free(&src);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streaming_threads_and_instruction_sets_give_the_same_pixels),
        cmocka_unit_test(a_flat_picture_stays_flat_through_any_chain),
        cmocka_unit_test(a_tall_resize_streams_through_a_ring),
        cmocka_unit_test(only_the_needed_region_is_read),
        cmocka_unit_test(any_failed_allocation_is_an_error_and_no_leak),
        cmocka_unit_test(every_path_stops_when_cancelled),
        cmocka_unit_test(the_finest_stripes_average_to_grey_at_any_shrink),
        cmocka_unit_test(squashing_a_thin_picture_costs_no_more_than_its_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
