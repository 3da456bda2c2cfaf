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

typedef struct writer {
    const warp_image *image;
    int next_row, calls;
    const reader *from;
    int rows_read_at_first; /* when the first strip came */
} writer;

static warp_status write_rows(void *opaque, const warp_image *rows, int y)
{
    writer *to = opaque;
    assert_int_equal(y, to->next_row);
    assert_int_equal(rows->width, to->image->width);
    assert_in_range(rows->height, 1, to->image->height - y);
    warp_image part = warp_image_view(to->image, (warp_box){0, y, rows->width, rows->height});
    warp_image_copy(&part, rows);
    /* The rows are the sink's to change. */
    warp_image_fill(rows, (warp_color){1, 2, 3, 4});
    if (to->calls++ == 0)
        to->rows_read_at_first = to->from->next_row;
    to->next_row += rows->height;
    return WARP_OK;
}

/* Compares the strips with the whole, and says how they came. */
static writer check_strips(const warp_image *src, const warp_plan_params *params, bool in_memory)
{
    warp_plan *plan;
    warp_image expected = rendered(src, *params), got;
    reader from = {.image = src};
    warp_source source = in_memory ? (warp_source){.image = *src} : source_reading(&from);
    writer to = {.image = &got, .from = &from};
    assert_int_equal(warp_plan_create(&plan, params, NULL), WARP_OK);
    assert_int_equal(warp_image_alloc(&got, warp_plan_output(plan)), WARP_OK);
    assert_int_equal(warp_plan_render_strips(plan, &(warp_sink){write_rows, &to}, &source, NULL),
                     WARP_OK);
    assert_int_equal(to.next_row, got.height);
    assert_int_equal(largest_difference(&got, &expected), 0);
    warp_plan_free(plan);
    warp_image_free(&got);
    warp_image_free(&expected);
    return (writer){.calls = to.calls, .rows_read_at_first = to.rows_read_at_first};
}

TEST(strips_have_the_pixels_of_the_whole)
{
    uint64_t seed = 11;
    int split = 0;
    for (int round = 0; round < 40; round++) {
        scene test;
        make_scene(&test, &seed);
        /* Rows this wide make strips of 64. */
        int count = test.params.stage_count % MOST_STAGES;
        test.stages[count] = cropping_stage((warp_box){-3, -2, 17000, 150});
        test.stages[count].background = (warp_color){0, 9, 0, 255};
        test.params.stage_count = count + 1;
        split += check_strips(&test.src, &test.params, round % 2).calls > 1;
        warp_image_free(&test.src);
    }
    assert_true(split > 30);
}

TEST(strips_of_every_turn_and_edge_have_the_pixels_of_the_whole)
{
    uint64_t seed = 12;
    for (int round = 0; round < 32; round++) {
        warp_shape shape = {70, 50, 3 + round % 3 % 2, 8};
        warp_image src = noise_image(&seed, shape);
        warp_stage stages[] = {warp_stage_orient(70, 50, 1 + round % 8),
                               turning_stage(shape, 0, 1, 6000, 140)};
        stages[1].backward =
            warp_matrix_then(warp_matrix_scaling(0.013, 0.55), warp_matrix_translation(-2, -3));
        stages[1].edge = round / 8;
        warp_plan_params params = {.input = shape, .stages = stages, .stage_count = 2};
        assert_true(check_strips(&src, &params, false).calls > 1);
        warp_image_free(&src);
    }
}

static size_t strips_bytes(warp_shape input, warp_stage stage)
{
    warp_plan *plan;
    warp_plan_params params = {.input = input, .stages = &stage, .stage_count = 1};
    warp_source source = {.image = {NULL, 0, input.width, input.height, 3, 8}, .read = read_rows};
    assert_int_equal(warp_plan_create(&plan, &params, NULL), WARP_OK);
    size_t bytes = warp_plan_strips_bytes(plan, &source);
    warp_plan_free(plan);
    return bytes;
}

TEST(strips_hold_a_few_rows_or_the_source_once)
{
    warp_shape large = {12000, 9000, 3, 8};
    const size_t few = 16 << 20, source = warp_shape_bytes(large);
    assert_true(strips_bytes(large, warp_stage_orient(12000, 9000, 1)) < few);
    assert_true(strips_bytes(large, warp_stage_orient(12000, 9000, 2)) < few);
    assert_true(strips_bytes(large, warp_stage_resize(12000, 9000, 10000, 7500)) < few);
    assert_true(strips_bytes(large, warp_stage_orient(12000, 9000, 6)) < source + 2 * few);
    assert_true(strips_bytes(large, turning_stage(large, 17, 1, 14000, 12000)) < source + few);
    assert_true(strips_bytes(large, turning_stage(large, 90, 0.1, 900, 1200)) < 2 * few);

    uint64_t seed = 13;
    warp_image src = noise_image(&seed, (warp_shape){3000, 1500, 3, 8});
    warp_stage flip = warp_stage_orient(3000, 1500, 2);
    warp_plan_params params = {.input = warp_image_shape(&src), .stages = &flip, .stage_count = 1};
    assert_in_range(check_strips(&src, &params, false).rows_read_at_first, 64, 300);
    warp_image_free(&src);
}

static warp_status refuse_rows(void *calls, const warp_image *rows, int y)
{
    (void)rows;
    (void)y;
    ++*(int *)calls;
    return WARP_TOO_LARGE;
}

TEST(a_sink_that_fails_ends_the_render)
{
    uint64_t seed = 14;
    warp_source source = {.image = noise_image(&seed, (warp_shape){9, 9, 3, 8})};
    warp_stage stage = warp_stage_resize(9, 9, 9000, 900);
    warp_plan_params params = {warp_image_shape(&source.image), &stage, .stage_count = 1};
    warp_plan *plan;
    int calls = 0;
    assert_int_equal(warp_plan_create(&plan, &params, NULL), WARP_OK);
    assert_int_equal(
        warp_plan_render_strips(plan, &(warp_sink){refuse_rows, &calls}, &source, NULL),
        WARP_TOO_LARGE);
    assert_int_equal(calls, 1);
    warp_plan_free(plan);
    warp_image_free(&source.image);
}

TEST(a_reduced_source_may_end_in_a_partial_pixel)
{
    /* 799 pixels reduced by 8: the hundredth stands for the last 7, and is black. */
    warp_source source = {.shrink_x = 8, .shrink_y = 8};
    assert_int_equal(warp_image_alloc(&source.image, (warp_shape){100, 100, 1, 8}), WARP_OK);
    for (int i = 0; i < 100 * 100; i++)
        source.image.data[i] = i % 100 == 99 || i / 100 == 99 ? 0 : 255;
    warp_stage stage = warp_stage_resize(799, 799, 47, 47);
    warp_plan_params params = {{799, 799, 1, 8}, &stage, 1, .interpolation = WARP_AREA};
    warp_plan *plan;
    warp_image dst;
    assert_int_equal(warp_plan_create(&plan, &params, NULL), WARP_OK);
    assert_int_equal(warp_image_alloc(&dst, warp_plan_output(plan)), WARP_OK);
    assert_int_equal(warp_plan_render(plan, &dst, &source, NULL), WARP_OK);
    assert_near(*warp_image_pixel(&dst, 46, 20), 255 * 10.0 / 17, 1);
    assert_near(*warp_image_pixel(&dst, 20, 46), 255 * 10.0 / 17, 1);
    warp_plan_free(plan);
    warp_image_free(&dst);
    warp_image_free(&source.image);
}

static double shrink_after_crop(warp_box box)
{
    warp_stage stages[] = {cropping_stage(box), warp_stage_resize(box.width, box.height, 50, 50)};
    warp_plan_params params = {{1599, 1599, 3, 8}, stages, .stage_count = 2};
    warp_plan *plan;
    assert_int_equal(warp_plan_create(&plan, &params, NULL), WARP_OK);
    double shrink = warp_plan_shrink(plan);
    warp_plan_free(plan);
    return shrink;
}

TEST(no_reduced_pixel_straddles_a_crop)
{
    assert_near(shrink_after_crop((warp_box){0, 0, 1599, 1599}), 1599 / 50.0, 1e-9);
    assert_near(shrink_after_crop((warp_box){16, 32, 1583, 1567}), 16, 0);
    assert_near(shrink_after_crop((warp_box){16, 32, 1500, 1504}), 4, 0);
    assert_near(shrink_after_crop((warp_box){16, 3, 1504, 1501}), 1, 0);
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
        cmocka_unit_test(strips_have_the_pixels_of_the_whole),
        cmocka_unit_test(strips_of_every_turn_and_edge_have_the_pixels_of_the_whole),
        cmocka_unit_test(strips_hold_a_few_rows_or_the_source_once),
        cmocka_unit_test(a_sink_that_fails_ends_the_render),
        cmocka_unit_test(a_reduced_source_may_end_in_a_partial_pixel),
        cmocka_unit_test(no_reduced_pixel_straddles_a_crop),
        cmocka_unit_test(a_flat_picture_stays_flat_through_any_chain),
        cmocka_unit_test(a_tall_resize_streams_through_a_ring),
        cmocka_unit_test(only_the_needed_region_is_read),
        cmocka_unit_test(any_failed_allocation_is_an_error_and_no_leak),
        cmocka_unit_test(every_path_stops_when_cancelled),
        cmocka_unit_test(the_finest_stripes_average_to_grey_at_any_shrink),
        cmocka_unit_test(squashing_a_thin_picture_costs_no_more_than_its_size),
    };
#ifdef __SANITIZE_THREAD__
    /* The others use one thread, and would take minutes. */
    cmocka_set_test_filter("*threads*");
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}
