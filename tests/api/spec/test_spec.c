#include "api/args/arg.h"
#include "tests/api/spec/expect.h"

static const char presets_text[] = "{\"thumb\": [{\"op\": \"resize\", \"width\": 100}]}";

/* `query` is "a=1&b=2", with nothing escaped. */
static json_t *read_request(const char *text, const char *query, api_error *error)
{
    char **pairs = g_strsplit(query, "&", -1), *quoted = double_quoted(text);
    spec_field fields[16];
    int count = 0;
    for (; pairs[count]; count++) {
        char *value = strchr(pairs[count], '=');
        if (value)
            *value++ = '\0';
        fields[count] = (spec_field){pairs[count], value};
    }
    json_t *presets = spec_presets_read(presets_text, strlen(presets_text), error);
    json_t *spec = spec_read(
        &(spec_request){*quoted ? quoted : NULL, strlen(quoted), fields, count, presets}, error);
    json_decref(presets);
    g_free(quoted);
    g_strfreev(pairs);
    return spec;
}

static char *canonical(const char *text, const char *query)
{
    api_error error;
    json_t *spec = read_request(text, query, &error);
    if (!spec)
        fail_msg("%s?%s: %s", text, query, error.detail);
    char *result = spec_canonical(spec);
    json_decref(spec);
    return result;
}

static void expect_same(const char *text, const char *query, const char *plain)
{
    char *first = canonical(text, query), *second = canonical(plain, "");
    assert_string_equal(first, second);
    free(first);
    free(second);
}

static void expect_refusal(const char *text, const char *query, const char *code,
                           const char *pointer, const char *words)
{
    api_error error;
    expect_error(read_request(text, query, &error), &error, code, pointer, words);
}

TEST(no_spec_is_the_defaults)
{
    api_error error;
    json_t *spec = spec_read(&(spec_request){0}, &error);
    expect_json(spec, "{'ops': [], 'linear': false, 'input': {'auto_orient': true, 'frames': "
                      "'all', 'allow_truncated': false, 'shrink_on_load': true}, "
                      "'output': {'progressive': false, 'metadata': 'strip'}}");
    json_decref(spec);
}

TEST(spelling_makes_no_difference)
{
    const char *plain = "{'ops': [{'op': 'rotate', 'angle': 7}]}";
    expect_same("[{'angle': 7.0, 'op': 'rotate'}]", "", plain);
    expect_same("{'OP': 'Rotate', 'Angle': '7'}", "", plain);
    expect_same("{'$schema': 'x', 'Ops': {'op': 'rotate', 'angle': 7, 'canvas': 'expand'}, "
                "'output': null, 'variants': []}",
                "", plain);
    expect_same("", "spec={\"op\": \"rotate\", \"angle\": 7}", plain);
    expect_same("", "ROTATE=7&w=", plain);
}

TEST(the_defaults_of_a_named_format_make_no_difference)
{
    expect_same("{'output': {'format': 'JPG', 'effort': 4, 'depth': 8, 'subsample': true, "
                "'progressive': false}}",
                "", "{'output': {'format': 'jpeg'}}");
}

TEST(what_may_differ_from_the_default_is_kept)
{
    const char *const outputs[][2] = {
        {"{'output': {'quality': 80}}", "quality"},
        {"{'output': {'format': 'auto', 'quality': 80}}", "quality"},
        {"{'output': {'format': 'jpeg', 'quality': 80}}", "quality"},
        {"{'output': {'format': 'webp', 'lossless': false}}", "lossless"},
        {"{'output': {'format': 'jpeg', 'quality': 80, 'max_bytes': 900}}", "quality"},
        {"{'output': {'format': 'jpeg', 'quality': 95, 'subsample': true}}", "subsample"},
        {"{'output': {'format': 'avif', 'subsample': true}}", "subsample"},
        {"{'output': {'format': 'webp', 'subsample': true}}", "subsample"},
        {"{'output': {'format': 'png', 'depth': 8}}", "depth"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(outputs); i++) {
        char *text = canonical(outputs[i][0], "");
        assert_non_null(strstr(text, outputs[i][1]));
        free(text);
    }
}

TEST(spec_wide_defaults_reach_every_operation)
{
    expect_same("{'edge': 'wrap', 'ops': [{'op': 'rotate', 'angle': 1, 'edge': 'clamp'},"
                "{'op': 'composite', 'image': '@a', 'ops': [{'op': 'rotate', 'angle': 2}]}],"
                "'variants': [{'ops': [{'op': 'rotate', 'angle': 3}]}]}",
                "",
                "{'ops': [{'op': 'rotate', 'angle': 1, 'edge': 'clamp'},"
                "{'op': 'composite', 'image': '@a', 'ops': [{'op': 'rotate', 'angle': 2, 'edge': "
                "'wrap'}]}],"
                "'variants': [{'ops': [{'op': 'rotate', 'angle': 3, 'edge': 'wrap'}]}]}");
    expect_same(
        "{'interpolation': 'fourier', 'ops': [{'op': 'rotate', 'angle': 1}]}", "w=5",
        "[{'op': 'rotate', 'angle': 1}, {'op': 'resize', 'width': 5, 'interpolation': 'fourier'}]");
}

TEST(the_background_stays_at_the_top_too)
{
    const char *const colors[][2] = {
        {"bg=f00", "[255, 0, 0, 255]"},     {"bg=000080", "[0, 0, 128, 255]"},
        {"bg=111", "[17, 17, 17, 255]"},    {"bg=128", "[128, 128, 128, 255]"},
        {"bg=tan", "[210, 180, 140, 255]"}, {"", "[0, 0, 255, 255]"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(colors); i++) {
        api_error error;
        json_t *spec = read_request("{'background': 'blue', 'ops': [{'op': 'flatten'}]}",
                                    colors[i][0], &error);
        expect_json(json_object_get(spec, "background"), colors[i][1]);
        expect_json(json_object_get(json_array_get(json_object_get(spec, "ops"), 0), "background"),
                    colors[i][1]);
        json_decref(spec);
    }
}

TEST(the_shorthand_follows_the_spec_in_its_own_order)
{
    expect_same(
        "[{'op': 'trim'}]",
        "q=50&format=jpg&dpr=1.5&gravity=10,20%&fit=cover&h=10%&w=33&crop=1,2,3,4&flip=v&rotate=90",
        "{'ops': [{'op': 'trim'}, {'op': 'rotate', 'angle': 90}, {'op': 'flip', 'direction': "
        "'vertical'},"
        "{'op': 'crop', 'x': 1, 'y': 2, 'width': 3, 'height': 4},"
        "{'op': 'resize', 'width': 50, 'height': '15%', 'fit': 'cover', 'gravity': [10, '20%']}],"
        "'output': {'format': 'jpeg', 'quality': 50}}");
}

TEST(dpr_alone_multiplies_the_final_resize)
{
    expect_same("", "preset=Thumb&dpr=2", "[{'op': 'resize', 'width': 200}]");
    expect_same("{'variants': [{'ops': [{'op': 'resize', 'height': 7}, {'op': 'flatten'}]}]}",
                "dpr=3",
                "{'variants': [{'ops': [{'op': 'resize', 'height': 21}, {'op': 'flatten'}]}]}");
    expect_same(
        "{'ops': [{'op': 'resize', 'width': 7}], 'variants': [{}, {'ops': [{'op': 'negate'}]}]}",
        "dpr=2",
        "{'ops': [{'op': 'resize', 'width': 14}], 'variants': [{}, {'ops': [{'op': 'negate'}]}]}");
    expect_refusal("{'variants': [{'ops': [{'op': 'resize', 'width': 7}]}, {'name': 'full'}]}",
                   "dpr=2", "missing_argument", "", "\"full\"");
    expect_same("", "dpr=1", "{}");
    expect_refusal("", "dpr=2", "missing_argument", "", "w or h");
}

TEST(gravity_takes_the_sides_of_css)
{
    expect_same("", "w=5&h=5&fit=cover&gravity=top",
                "{'op': 'resize', 'width': 5, 'height': 5, 'fit': 'cover', 'gravity': 'north'}");
    expect_same("{'op': 'text', 'text': 'a', 'gravity': 'bottom-right'}", "",
                "{'op': 'text', 'text': 'a', 'gravity': 'southeast'}");
    expect_same("{'op': 'crop', 'aspect': 1, 'gravity': 'left top'}", "",
                "{'op': 'crop', 'aspect': 1, 'gravity': 'northwest'}");
}

TEST(subsample_takes_the_usual_notation)
{
    expect_same("{'output': {'subsample': '4:4:4'}}", "", "{'output': {'subsample': false}}");
    expect_same("{'output': {'subsample': '4:2:0'}}", "", "{'output': {'subsample': true}}");
    expect_same(
        "{'output': {'subsample': false}, 'variants': [{'output': {'subsample': '4:2:0'}}]}", "",
        "{'output': {'subsample': false}, 'variants': [{'output': {'subsample': true}}]}");
    expect_refusal("{'output': {'subsample': '4:2:2'}}", "", "invalid_argument",
                   "/output/subsample", "true or false");
}

TEST(variants_complete_their_name_and_output)
{
    expect_same("{'output': {'format': 'jpeg', 'quality': 70, 'metadata': 'icc'}, 'variants': [{}, "
                "{'name': 'é@2x', 'output': {'format': 'avif'}}]}",
                "",
                "{'output': {'format': 'jpeg', 'quality': 70, 'metadata': 'icc'}, 'variants': "
                "[{'name': '0'}, {'name': "
                "'é@2x', 'output': {'format': 'avif', 'quality': 70, 'metadata': 'icc'}}]}");
    expect_same("{'variants': [{'output': {'format': 'png'}}]}", "w=9&format=webp&q=5",
                "{'ops': [{'op': 'resize', 'width': 9}], 'output': {'format': 'webp', 'quality': "
                "5}, 'variants': [{}]}");
}

TEST(variant_names_are_safe_and_unique)
{
    for (const char *const *name =
             ARG_CHOICES("../a", "a/b", "a\\\\b", ".a", "a.", "-a", "a\\r\\nb", "a\\u0022", "C:a",
                         "nul", "COM1.x", "a\\u202eb");
         *name; name++) {
        char *text = g_strdup_printf("{'variants': [{'name': '%s'}]}", *name);
        expect_refusal(text, "", "invalid_argument", "/variants/0/name", "not safe");
        g_free(text);
    }
    expect_refusal("{'variants': [{'name': 'É'}, {'name': 'é'}]}", "", "invalid_argument",
                   "/variants/1/name", "two variants");
    expect_refusal("{'variants': [{'name': 1}, {}]}", "", "invalid_argument", "/variants/1/name",
                   "two variants");
}

TEST(mistakes_are_pointed_at)
{
    expect_refusal("[{'op': 'rotate', 'angel': 7}]", "", "unknown_argument", "/ops/0/angel",
                   "rotate has no argument \"angel\"; did you mean \"angle\"?");
    expect_refusal("[{'op': 'trim'}, {'op': 'rotaet'}]", "", "unknown_operation", "/ops/1/op",
                   "did you mean \"rotate\"?");
    expect_refusal("[{'rotate': 7}]", "", "missing_argument", "/ops/0/op", "its name in \"op\"");
    expect_refusal("{'ouput': {}}", "", "unknown_argument", "/ouput", "\"output\"?");
    expect_refusal("'{}'", "", "invalid_argument", "", "twice");
    expect_refusal("{'variants': [{'ops': [{'op': 'text', 'text': 'a', 'font': '/a'}]}]}", "",
                   "invalid_argument", "/variants/0/ops/0/font", "not a file");
}

TEST(an_aspect_gives_the_missing_side_or_crops)
{
    const char *box = "{'op': 'resize', 'width': 320, 'height': 180, 'fit': 'cover'}";
    expect_same("", "w=320&ar=16:9", box);
    expect_same("", "h=90&ar=16/9&dpr=2", box);
    expect_same("", "w=320&h=180&ar=1.78&fit=crop", box);
    expect_same("", "ar=2&gravity=top", "{'op': 'crop', 'aspect': 2, 'gravity': 'north'}");
    expect_same("", "ar=2&w=50%",
                "[{'op': 'crop', 'aspect': 2}, {'op': 'resize', 'width': '50%'}]");
    expect_refusal("", "w=320&h=320&ar=2", "malformed_query", "", "do not agree");
}

TEST(imgix_spellings_mean_ours)
{
    expect_same(
        "", "auto=format,compress&fit=max&w=64&ixlib=js-3.8",
        "{'ops': [{'op': 'resize', 'width': 64, 'enlarge': false}], 'output': {'format': 'auto'}}");
    expect_same("", "auto=compress&auto=format&fit=min", "{'output': {'format': 'auto'}}");
    expect_same("", "auto=format&fm=jpg", "{'output': {'format': 'jpeg'}}");
    expect_same("", "fit=clip&w=8&h=4", "{'op': 'resize', 'width': 8, 'height': 4}");
    expect_refusal("", "auto=enhance", "invalid_argument", "", "format, compress");
    expect_refusal("", "fm=png&format=gif", "malformed_query", "", "format and fm");
    expect_refusal("", "fit=max&w=9&enlarge=1", "malformed_query", "", "fit=clip");
}

TEST(effects_follow_the_resize_and_enlarge_reaches_a_preset)
{
    expect_same("", "sharpen=1&blur=3&w=10&dpr=2",
                "[{'op': 'resize', 'width': 20}, {'op': 'blur', 'sigma': 6}, {'op': 'sharpen'}]");
    expect_same("", "blur=0&sharpen=0&radius=0&enlarge=false", "{}");
    expect_same("", "preset=thumb&enlarge=no", "{'op': 'resize', 'width': 100, 'enlarge': false}");
}

TEST(no_message_names_a_flag_of_the_parser)
{
    api_error error;
    assert_null(read_request("['a\\u0000']", "", &error));
    assert_null(strstr(error.detail, "JSON_"));
}

TEST(form_fields_stand_for_their_keys)
{
    expect_same(
        "", "width=20&height=10&quality=50",
        "{'ops': [{'op': 'resize', 'width': 20, 'height': 10}], 'output': {'quality': 50}}");
    expect_same("", "w=20&width=20", "[{'op': 'resize', 'width': 20}]");
    expect_same("{'linear': true}", "ops=[{\"op\": \"trim\"}]&w=9",
                "{'linear': true, 'ops': [{'op': 'trim'}, {'op': 'resize', 'width': 9}]}");
    expect_refusal("", "w=20&width=30", "malformed_query", "", "w and width");
    expect_refusal("", "preset=thumb&ops=[]", "malformed_query", "", "operations of its own");
    expect_refusal("", "ops=[{\"op\": \"rotate\"}]", "missing_argument", "/ops/0/angle", "angle");
}

TEST(mistakes_in_the_query_name_their_parameter)
{
    expect_refusal("", "widht=3", "unknown_parameter", "", "did you mean \"width\"?");
    expect_refusal("", "w=1&W=2", "malformed_query", "", "twice");
    expect_refusal("", "flip", "malformed_query", "", "needs a value");
    expect_refusal("", "fit=\xff", "malformed_query", "", "UTF-8");
    expect_refusal("", "crop=1,2,x,4", "invalid_argument", "", "the width of crop");
    expect_refusal("", "w=1e8&dpr=16", "invalid_argument", "", "width");
    expect_refusal("", "fit=cover", "missing_argument", "", "w or h");
    expect_refusal("", "preset=thumbs", "unknown_preset", "", "did you mean \"thumb\"?");
    expect_refusal("{}", "preset=thumb", "malformed_query", "", "more than one spec");
}

TEST(a_bad_preset_is_found_when_the_file_is_read)
{
    const char *text = "{\"good\": [], \"bad\": {\"output\": {\"quality\": 0}}}";
    api_error error;
    expect_error(spec_presets_read(text, strlen(text), &error), &error, "invalid_argument",
                 "/bad/output/quality", "1 to 100");
}

/* `form` with each * replaced by that many operations. */
static bool accepts_trims(const char *form, int count, const char *query)
{
    GString *trims = g_string_new("{'op': 'trim'}"), *text = g_string_new(form);
    while (--count)
        g_string_append(trims, ", {'op': 'trim'}");
    g_string_replace(text, "*", trims->str, 0);
    api_error error;
    json_t *spec = read_request(text->str, query, &error);
    bool accepted = spec != NULL;
    if (!accepted)
        assert_string_equal(error.code, "too_many_operations");
    json_decref(spec);
    g_string_free(text, TRUE);
    g_string_free(trims, TRUE);
    return accepted;
}

TEST(operations_are_counted_on_the_way_to_each_output)
{
    const char *nested = "[{'op': 'composite', 'image': '@a', 'ops': [*]}]";
    const char *forked = "{'ops': [*], 'variants': [{'ops': [*]}, {'ops': [*]}]}";
    assert_true(accepts_trims("[*]", 64, ""));
    assert_false(accepts_trims("[*]", 64, "w=1"));
    assert_true(accepts_trims(nested, 63, ""));
    assert_false(accepts_trims(nested, 64, ""));
    assert_true(accepts_trims(forked, 32, ""));
    assert_false(accepts_trims(forked, 33, ""));
}

TEST(nesting_and_size_are_bounded)
{
    GString *text = g_string_new("[]");
    for (int i = 0; i <= SPEC_MAX_NESTING; i++) {
        free(canonical(text->str, ""));
        g_string_prepend(text, "{'op': 'composite', 'image': '@a', 'ops': ");
        g_string_append_c(text, '}');
    }
    expect_refusal(text->str, "", "too_many_operations", "/ops/0/ops/0/ops/0/ops/0/ops", "nested");
    g_string_printf(text, "%*s", SPEC_MAX_BYTES + 1, "{}");
    expect_refusal(text->str, "", "spec_too_large", "", "1 MiB");
    g_string_free(text, TRUE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_spec_is_the_defaults),
        cmocka_unit_test(spelling_makes_no_difference),
        cmocka_unit_test(the_defaults_of_a_named_format_make_no_difference),
        cmocka_unit_test(what_may_differ_from_the_default_is_kept),
        cmocka_unit_test(spec_wide_defaults_reach_every_operation),
        cmocka_unit_test(the_background_stays_at_the_top_too),
        cmocka_unit_test(the_shorthand_follows_the_spec_in_its_own_order),
        cmocka_unit_test(dpr_alone_multiplies_the_final_resize),
        cmocka_unit_test(gravity_takes_the_sides_of_css),
        cmocka_unit_test(subsample_takes_the_usual_notation),
        cmocka_unit_test(variants_complete_their_name_and_output),
        cmocka_unit_test(variant_names_are_safe_and_unique),
        cmocka_unit_test(mistakes_are_pointed_at),
        cmocka_unit_test(an_aspect_gives_the_missing_side_or_crops),
        cmocka_unit_test(imgix_spellings_mean_ours),
        cmocka_unit_test(effects_follow_the_resize_and_enlarge_reaches_a_preset),
        cmocka_unit_test(no_message_names_a_flag_of_the_parser),
        cmocka_unit_test(form_fields_stand_for_their_keys),
        cmocka_unit_test(mistakes_in_the_query_name_their_parameter),
        cmocka_unit_test(a_bad_preset_is_found_when_the_file_is_read),
        cmocka_unit_test(operations_are_counted_on_the_way_to_each_output),
        cmocka_unit_test(nesting_and_size_are_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
