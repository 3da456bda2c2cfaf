/* How steps treat tone curves and palettes, seen through operations of the test's own. They take
 * the place of the tone group, which the linker then leaves out. */
#include "api/ops/op.h"
#include "tests/api/job/fixture.h"

static int geometry_calls, palette_seen;

/* Scales the last colour channel. */
static bool gain(const op_curve *curve, const picture *pic, const op_call *call, api_error *error)
{
    (void)pic, (void)error;
    for (int i = 0; i < curve->levels; i++)
        curve->values[curve->channels - 1][i] *= (float)arg_number(call->args, "by");
    return true;
}

static bool set_palette(picture *pic, const op_call *call, api_error *error)
{
    (void)call, (void)error;
    pic->palette_size = 2;
    return true;
}

/* Choosing a window is the one step that sees the picture with its palette. */
static bool whole_window(op_geometry *geometry, const op_call *call, api_error *error)
{
    (void)error;
    geometry_calls++;
    geometry->window_width = call->input.width;
    geometry->window_height = call->input.height;
    return true;
}

static bool see_palette(warp_box *window, const picture *pic, const op_call *call, api_error *error)
{
    (void)window, (void)call, (void)error;
    palette_seen = pic->palette_size;
    return true;
}

const op_group tone_ops = {
    "test",
    (const op_def *const[]){
        &(const op_def){"gain", .args = ARG_FIELDS({"by", .type = ARG_NUMBER}), .curve = gain},
        &(const op_def){"index", .args = ARG_FIELDS({0}), .apply = set_palette},
        &(const op_def){"look", .args = ARG_FIELDS({0}), .geometry = whole_window,
                        .choose_window = see_palette},
        NULL,
    },
};

TEST(curves_are_rounded_once_and_leave_alpha)
{
    uint64_t seed = 1;
    for (int kind = 0; kind < 8; kind++) {
        warp_shape shape = {700, 400, 1 + kind % 4, kind < 4 ? 8 : 16};
        warp_image pixels = noise_image(&seed, shape);
        json_t *spec = raw_spec(
            "[{\"op\": \"gain\", \"by\": 0.01}, {\"op\": \"gain\", \"by\": 60}]", shape, "raw");
        job_request request = raw_request(spec, &pixels);
        job_result made = run_job(&request);
        for (int i = 0; i < shape.width * shape.height * shape.channels; i++) {
            double factor = i % shape.channels == warp_color_channels(shape.channels) - 1 ? 0.6 : 1;
            assert_near(warp_sample_get(made.body.data, i, shape.depth),
                        factor * warp_sample_get(pixels.data, i, shape.depth), 0.5);
        }
        free(made.body.data);
        json_decref(spec);
        warp_image_free(&pixels);
    }
}

/* Moves the second and third operations into each of two variants. */
static void split_into_variants(json_t *spec)
{
    json_t *ops = json_object_get(spec, "ops");
    json_t *variant = json_pack("{s:s, s:[OO], s:O}", "name", "a", "ops", json_array_get(ops, 1),
                                json_array_get(ops, 2), "output", json_object_get(spec, "output"));
    json_object_set_new(spec, "variants", json_pack("[Oo]", variant, variant));
    json_object_set_new(spec, "ops", json_pack("[O]", json_array_get(ops, 0)));
}

static void check_palette(const char *op, bool is_kept)
{
    uint8_t pixels[8 * 8] = {0};
    warp_image image = {pixels, 8, 8, 8, 1, 8};
    json_t *ops = json_sprintf("[{\"op\": \"index\"}, %s, {\"op\": \"look\"}]", op);
    json_t *spec = raw_spec(json_string_value(ops), warp_image_shape(&image), "raw");
    job_request request = raw_request(spec, &image);
    for (int pass = 0; pass < 2; pass++) {
        if (pass)
            split_into_variants(spec);
        palette_seen = -1;
        geometry_calls = 0;
        free(run_job(&request).body.data);
        if (palette_seen != (is_kept ? 2 : 0))
            fail_msg("after %s the palette has %d colours", op, palette_seen);
        assert_int_equal(geometry_calls, 1);
    }
    json_decref(spec);
    json_decref(ops);
}

TEST(a_palette_lasts_while_no_colour_is_new)
{
    check_palette("{\"op\": \"rotate\", \"angle\": 90}", true);
    check_palette("{\"op\": \"scale\", \"factor\": 1.5, \"interpolation\": \"nearest\"}", true);
    check_palette("{\"op\": \"pad\", \"all\": 2, \"edge\": \"mirror\"}", true);
    check_palette("{\"op\": \"pad\", \"all\": 2, \"background\": \"gray\"}", false);
    check_palette("{\"op\": \"scale\", \"factor\": 1.5}", false);
    check_palette("{\"op\": \"gain\", \"by\": 0.5}", false);
    check_palette("{\"op\": \"flatten\"}", false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(curves_are_rounded_once_and_leave_alpha),
        cmocka_unit_test(a_palette_lasts_while_no_colour_is_new),
    };
    return cmocka_run_group_tests(tests, start_engine, NULL);
}
