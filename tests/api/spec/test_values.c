#include "api/args/arg.h"
#include "tests/api/spec/expect.h"

static const arg_def fields[] = {
    {.name = "flag", .type = ARG_BOOL},
    {.name = "count", .type = ARG_INTEGER, .min = 1, .max = 9},
    {.name = "depth", .type = ARG_INTEGER, .choices = ARG_CHOICES("8", "16")},
    {.name = "number", .type = ARG_NUMBER},
    {.name = "positive", .type = ARG_NUMBER, .above_min = true},
    {.name = "x", .type = ARG_LENGTH_X},
    {.name = "width", .type = ARG_LENGTH_X, .min = 1},
    {.name = "method", .type = ARG_CHOICE, .choices = ARG_CHOICES("floyd_steinberg", "center")},
    {.name = "text", .type = ARG_TEXT, .max = 4},
    {.name = "color", .type = ARG_COLOR},
    {.name = "point", .type = ARG_POINT},
    {.name = "pair", .type = ARG_PAIR, .min = -5, .max = 5},
    {.name = "rect", .type = ARG_RECT},
    {.name = "ratio", .type = ARG_RATIO},
    {.name = "part", .type = ARG_PART},
    {.name = "points", .type = ARG_LIST, .min = 1, .max = 2, .item = ARG_ITEM(.type = ARG_POINT)},
    {.name = "box",
     .type = ARG_OBJECT,
     .fields = ARG_FIELDS({.name = "side", .type = ARG_NUMBER, .required = true},
                          {.name = "max_bytes", .type = ARG_NUMBER, .preset = "3"})},
    {.name = "canvas",
     .type = ARG_EITHER,
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("expand", "same")},
                          {.type = ARG_NUMBER, .max = 1}, {.type = ARG_RECT})},
    {0},
};

static json_t *normalize(const char *name, const char *value, api_error *error)
{
    json_t *object = json_pack("{so}", name, parse(value));
    json_t *result = spec_object_normalize(object, fields, "it", error);
    json_decref(object);
    return result;
}

static const char *const spellings[][3] = {
    {"flag", "'TRUE'", "true"},
    {"flag", "'off'", "false"},
    {"flag", "1", "true"},
    {"count", "' 3 '", "3"},
    {"depth", "'16'", "16"},
    {"number", "'-1.5e2'", "-150"},
    {"number", "-0.0", "0"},
    {"x", "'-25.0 %'", "'-25%'"},
    {"x", "'0%'", "0"},
    {"x", "'12px'", "12"},
    {"width", "'0.5%'", "'0.5%'"},
    {"method", "'Floyd-Steinberg'", "'floyd_steinberg'"},
    {"method", "'centre'", "'center'"},
    {"text", "2024", "'2024'"},
    {"color", "'RebeccaPurple'", "[102, 51, 153, 255]"},
    {"color", "'transparent'", "[0, 0, 0, 0]"},
    {"color", "'#f80'", "[255, 136, 0, 255]"},
    {"color", "'#f801'", "[255, 136, 0, 17]"},
    {"color", "'#0A0b0c'", "[10, 11, 12, 255]"},
    {"color", "'#0a0b0c80'", "[10, 11, 12, 128]"},
    {"color", "'rgb(1, 2, 3)'", "[1, 2, 3, 255]"},
    {"color", "'RGBA(1,2,3,.2)'", "[1, 2, 3, 51]"},
    {"color", "'rgb(100% 0% 20% / 40%)'", "[255, 0, 51, 102]"},
    {"color", "'1,2,3'", "[1, 2, 3, 255]"},
    {"color", "[1, '2', 3, 4]", "[1, 2, 3, 4]"},
    {"color", "'128'", "[128, 128, 128, 255]"},
    {"point", "{'Y': '5%', 'x': 1}", "[1, '5%']"},
    {"point", "'1,2'", "[1, 2]"},
    {"pair", "2", "[2, 2]"},
    {"pair", "[1, '-2']", "[1, -2]"},
    {"rect", "{'width': 3, 'height': '50%'}", "[0, 0, 3, '50%']"},
    {"ratio", "'3:2'", "1.5"},
    {"ratio", "'1/4'", "0.25"},
    {"part", "'@Logo'", "'@Logo'"},
    {"points", "[{'x': 1, 'y': 2}, [3, 4]]", "[[1, 2], [3, 4]]"},
    {"box", "{'side': 1, 'max_bytes': null}", "{'side': 1, 'max_bytes': 3}"},
    {"box", "{'SIDE': 1, 'maxBytes': 2}", "{'side': 1, 'max_bytes': 2}"},
    {"canvas", "'Same'", "'same'"},
    {"canvas", "[1, 2, 3, 4]", "[1, 2, 3, 4]"},
};

TEST(each_spelling_has_its_normal_form_and_keeps_it)
{
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        for (int column = 1; column <= 2; column++) {
            api_error error;
            json_t *result = normalize(spellings[i][0], spellings[i][column], &error);
            if (!result)
                fail_msg("%s: %s", spellings[i][column], error.detail);
            expect_json(json_object_get(result, spellings[i][0]), spellings[i][2]);
            json_decref(result);
        }
    }
}

/* The name, the value, the pointer and words of the detail. */
static const char *const mistakes[][4] = {
    {"flag", "2", "/flag", "true or false"},
    {"count", "2.5", "/count", "a whole number from 1 to 9, not 2.5"},
    {"count", "10", "/count", "from 1 to 9"},
    {"depth", "12", "/depth", "8 or 16"},
    {"number", "'1,5'", "/number", "decimal comma"},
    {"number", "'nan'", "/number", "a number"},
    {"number", "'-inf'", "/number", "a number"},
    {"number", "'1e999'", "/number", "a number"},
    {"number", "'0x10'", "/number", "a number"},
    {"number", "''", "/number", "a number"},
    {"number", "true", "/number", "not true"},
    {"number", "1e300", "/number", "must lie between"},
    {"positive", "0", "/positive", "above 0"},
    {"x", "1e9", "/x", "must lie between"},
    {"x", "'1e9%'", "/x", "within"},
    {"x", "'2,5%'", "/x", "decimal comma"},
    {"width", "'0%'", "/width", "1 or more"},
    {"width", "'-5%'", "/width", "1 or more"},
    {"method", "'cneter'", "/method", "did you mean \"center\"?"},
    {"method", "'zzz'", "/method", "floyd_steinberg or center"},
    {"text", "'abcde'", "/text", "5 bytes"},
    {"color", "'whiet'", "/color", "did you mean \"white\"?"},
    {"color", "'ff0000'", "/color", "did you mean \"#ff0000\"?"},
    {"color", "'000080'", "/color", "did you mean \"#000080\"?"},
    {"color", "'#12345'", "/color", "#rrggbb"},
    {"color", "'rgb(1, 2)'", "/color", "a colour"},
    {"color", "'rgba(1, 2, 3, 128)'", "/color", "0 to 1"},
    {"color", "[0, 0, 256]", "/color", "256"},
    {"point", "[1, 2, 3]", "/point", "not a list of 3"},
    {"point", "[1, 1e30]", "/point/1", "the y of point"},
    {"point", "'System.Object[]'", "/point", "-Depth"},
    {"pair", "[1, 6]", "/pair/1", "from -5 to 5"},
    {"pair", "'1,5'", "/pair", "decimal comma"},
    {"rect", "[0, 0, 0, 1]", "/rect/2", "above 0"},
    {"rect", "'1,2,3,4,5,6'", "/rect", "a rectangle"},
    {"ratio", "'1:0'", "/ratio", "16:9"},
    {"part", "'logo.png'", "/part", "@name"},
    {"points", "[]", "/points", "1 to 2"},
    {"points", "[[1, 2], [3, 'a']]", "/points/1/1", "a length"},
    {"box", "{'side': 1, 'Side': 2}", "/box/Side", "twice"},
    {"canvas", "'expnad'", "/canvas", "did you mean \"expand\"?"},
    {"canvas", "'2'", "/canvas", "canvas must be a number from 0 to 1, not"},
    {"canvas", "[1, 2, 3, -4]", "/canvas/3", "the height of canvas"},
    {"canvas", "true", "/canvas", "expand or same; or a number from 0 to 1; or a rectangle"},
};

TEST(each_mistake_is_named_and_pointed_at)
{
    for (size_t i = 0; i < G_N_ELEMENTS(mistakes); i++) {
        api_error error;
        expect_error(normalize(mistakes[i][0], mistakes[i][1], &error), &error, "invalid_argument",
                     mistakes[i][2], mistakes[i][3]);
        assert_int_equal(error.status, 422);
    }
}

TEST(unknown_and_missing_members_have_their_own_codes)
{
    api_error error;
    expect_error(normalize("colour", "1", &error), &error, "unknown_argument", "/colour",
                 "did you mean \"color\"?");
    expect_error(normalize("box", "{'a/b': 1}", &error), &error, "unknown_argument", "/box/a~1b",
                 "side, max_bytes");
    expect_error(normalize("box", "{'side': null}", &error), &error, "missing_argument",
                 "/box/side", "box needs \"side\"");
}

TEST(percentages_are_of_their_own_side)
{
    json_t *value = parse("['10%', '10%', '50%', 7]");
    warp_rect rect = value_rect(value, 200, 50);
    assert_memory_equal(&rect, &((warp_rect){20, 5, 120, 12}), sizeof rect);
    json_decref(value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_spelling_has_its_normal_form_and_keeps_it),
        cmocka_unit_test(each_mistake_is_named_and_pointed_at),
        cmocka_unit_test(unknown_and_missing_members_have_their_own_codes),
        cmocka_unit_test(percentages_are_of_their_own_side),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
