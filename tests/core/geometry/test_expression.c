#include <stdio.h>
#include <string.h>

#include <warp/expression.h>

#include "tests/core/geometry/points.h"

/* At (350, 280), which is (30, 40) from the centre. */
static double value_of(const char *text)
{
    warp_map *map;
    assert_int_equal(warp_map_expressions(&map, "0", text, FRAME), WARP_OK);
    double value = map_backward(map, (warp_point){350, 280}).y;
    warp_map_free(map);
    return value;
}

TEST(formulas_have_their_usual_meaning)
{
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"x - y - w/h/2", 70 - 2.0 / 3},
        {"1 + 2*3^2", 19},
        {"-2^2", -4},
        {"2**3**2", 512},
        {"2^-1", 0.5},
        {" +.5e1 + 25E-2 + 3.\n", 8.25},
        {"-7 % 3 + mod(7, -3)", 0},
        {"r + cx - cy", 130},
        {"tan(phi)", 4.0 / 3},
        {"1 < 2 == 3 >= 3", 1},
        {"(1 <= 0) + 2*(1 > 0) + 4*(1 != 0)", 6},
        {"1 || 0 && 0", 1},
        {"!x + !0", 1},
        {"0 ? 1 : 0 ? 2 : 3", 3},
        {"x > 0 ? 4 : sqrt(-1)", 4},
        {"0 && sqrt(-1)", 0},
        {"sin(pi/6) + 10*cos(pi/3)", 5.5},
        {"(asin(1) + 2*acos(-1) + atan(1))/pi", 2.75},
        {"atan2(1, 0)", WARP_PI / 2},
        {"sinh(ln(2)) + 10*cosh(log(2))", 13.25},
        {"tanh(ln(2))", 0.6},
        {"exp(2)/e^2", 1},
        {"log2(8) + log10(100)", 5},
        {"pow(2, 5) + sqrt(9) + hypot(3, 4)", 40},
        {"abs(-2) * sign(-9)", -2},
        {"floor(-1.5) + 10*ceil(1.2) + 100*round(1.6)", 218},
        {"min(1, 2) - max(4, 8)", -7},
        {"clamp(x, 0, 9) + clamp(-x, 1, 9)", 10},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_near(value_of(cases[i].text), cases[i].value, 1e-12);
}

TEST(what_has_no_value_goes_nowhere)
{
    const char *texts[] = {"1/0",   "ln(0)", "min(sqrt(-1), 2)", "sqrt(-1) ? 1 : 2",
                           "1e999", "x % 0"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_true(isnan(value_of(texts[i])));
}

TEST(a_fault_is_placed)
{
    const struct {
        const char *text;
        int position, length;
    } cases[] = {
        {"", 0, 0},       {"x +", 3, 0},   {"x y", 2, 1},    {"2x", 1, 1},
        {"foo(1)", 0, 3}, {"sin x", 4, 1}, {"min(1)", 5, 1}, {"sin(1, 2)", 5, 1},
        {"x ? 1", 5, 0},  {"(x))", 3, 1},  {"x = 1", 2, 1},  {".", 0, 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        warp_syntax_error error;
        assert_int_equal(warp_expression_check(cases[i].text, &error), WARP_SYNTAX);
        assert_int_equal(error.position, cases[i].position);
        assert_int_equal(error.length, cases[i].length);
    }
}

/* `count` openings, a 1, and as many closings. */
static const char *nested(const char *opening, const char *closing, int count)
{
    static char text[2 * WARP_EXPRESSION_MAX_LENGTH];
    int length = 0;
    for (int i = 0; i <= 2 * count; i++)
        length += snprintf(text + length, sizeof text - (size_t)length, "%s",
                           i < count   ? opening
                           : i > count ? closing
                                       : "1");
    return text;
}

static void assert_refused(const char *text, const char *word)
{
    warp_syntax_error error;
    assert_int_equal(warp_expression_check(text, &error), WARP_SYNTAX);
    assert_non_null(strstr(error.problem, word));
}

TEST(length_and_depth_are_bounded)
{
    assert_near(value_of(nested("1+", "", 511)), 512, 0);
    assert_refused(nested("1+", "", 512), "long");
    assert_near(value_of(nested("1+(", ")", WARP_EXPRESSION_MAX_DEPTH)), 33, 0);
    assert_refused(nested("1+(", ")", WARP_EXPRESSION_MAX_DEPTH + 1), "deep");
    assert_refused(nested("-", "", 1000), "deep");
    assert_refused(nested("1?1:", "", 200), "deep");
    /* Each level leaves three operands waiting. */
    assert_near(value_of(nested("0<1+1*(", ")", 21)), 1, 0);
    assert_refused(nested("0<1+1*(", ")", 22), "deep");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_have_their_usual_meaning),
        cmocka_unit_test(what_has_no_value_goes_nowhere),
        cmocka_unit_test(a_fault_is_placed),
        cmocka_unit_test(length_and_depth_are_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
