/* What a pipeline records as it is planned and run. */
#include "api/job/context.h"
#include "api/job/plan/pipeline.h"
#include "api/job/run/execute.h"
#include "api/job/run/parts.h"
#include "tests/api/job/fixture.h"

static api_error error;

typedef struct trial {
    job_context context;
    input in;
    pipeline_params params;
    pipeline pipe;
} trial;

static void open_trial(trial *it, const char *ops, const warp_image *image)
{
    json_t *spec = raw_spec(ops, warp_image_shape(image), "raw");
    *it = (trial){.context.request = raw_request(spec, image)};
    parts_attach(&it->context);
    assert_true(input_open_image(&it->in, &it->context, &error));
    it->params = pipeline_params_for(&it->in, op_list_of(json_object_get(spec, "ops"), NULL, -1));
}

static void close_trial(trial *it)
{
    pipeline_free(&it->pipe);
    input_close(&it->in);
    geometry_cache_clear(&it->context);
    json_decref((json_t *)it->context.request.spec);
}

TEST(the_recorded_stages_take_a_second_picture_to_the_same_window)
{
    enum {
        SIDE = 60
    };
    static uint8_t marked[SIDE][SIDE], columns[SIDE][SIDE];
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            marked[y][x] = x >= 10 && x < 30 && y >= 5 && y < 45 ? 255 : 0;
            columns[y][x] = x;
        }
    }
    trial it;
    open_trial(&it, "[{\"op\": \"trim\"}, {\"op\": \"rotate\", \"angle\": 180}]",
               &(warp_image){*marked, SIDE, SIDE, SIDE, 1, 8});
    picture pic;
    assert_true(pipeline_plan(&it.pipe, &it.params, &error));
    assert_non_null(pipeline_find(&it.pipe, STEP_WINDOW));
    assert_true(pipeline_run(&pic, &it.pipe, &error));
    assert_null(pipeline_find(&it.pipe, STEP_WINDOW));

    warp_image second = {*columns, SIDE, SIDE, SIDE, 1, 8};
    for (int i = 0; i < it.pipe.step_count; i++) {
        warp_image next;
        assert_int_equal(warp_render(&next, &second, &it.pipe.steps[i].geometry, NULL), WARP_OK);
        if (i > 0)
            warp_image_free(&second);
        second = next;
    }
    assert_int_equal(second.width, 20);
    assert_int_equal(second.height, 40);
    for (int x = 0; x < second.width; x++)
        assert_int_equal(*warp_image_pixel(&second, x, 7), 29 - x);
    if (it.pipe.step_count)
        warp_image_free(&second);
    picture_free(&pic);
    close_trial(&it);
}

/* `expected` has a letter for each step: w for a warp, s for the conversion, c for curves and a for
 * any other. */
static void check_steps(const char *ops, bool keeps_profile, const char *expected)
{
    static uint8_t pixels[40][40][3];
    color_profile profile = {0};
    trial it;
    open_trial(&it, ops, &(warp_image){**pixels, sizeof *pixels, 40, 40, 3, 8});
    it.params.start.profile = &profile;
    it.params.target = keeps_profile ? &profile : NULL;
    assert_true(pipeline_plan(&it.pipe, &it.params, &error));
    char planned[16] = "";
    for (int i = 0; i < it.pipe.step_count; i++) {
        step_kind kind = it.pipe.steps[i].kind;
        planned[i] = (char)(kind == STEP_WARP      ? 'w'
                            : kind == STEP_TO_SRGB ? 's'
                            : kind == STEP_CURVES  ? 'c'
                                                   : 'a');
    }
    assert_string_equal(planned, expected);
    assert_ptr_equal(it.pipe.profile, strchr(expected, 's') ? NULL : &profile);
    close_trial(&it);
}

TEST(colours_are_converted_once_where_that_costs_least_or_is_needed)
{
    check_steps("[{\"op\": \"scale\", \"factor\": 0.5}]", false, "ws");
    check_steps("[{\"op\": \"scale\", \"factor\": 2}]", false, "sw");
    check_steps("[{\"op\": \"scale\", \"factor\": 2}, {\"op\": \"negate\"}]", true, "wc");
    check_steps("[{\"op\": \"pad\", \"all\": 2, \"background\": \"red\"}]", true, "sw");
    check_steps("[{\"op\": \"pad\", \"all\": 2, \"background\": \"white\"}]", true, "w");
    check_steps("[{\"op\": \"negate\"}, {\"op\": \"grayscale\"}]", true, "wcsa");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_recorded_stages_take_a_second_picture_to_the_same_window),
        cmocka_unit_test(colours_are_converted_once_where_that_costs_least_or_is_needed),
    };
    return cmocka_run_group_tests(tests, start_engine, NULL);
}
