#include <string.h>

#include "core/geometry/expression/program.h"
#include "core/geometry/plane.h"

/* Defines a function over arrays by a formula in `a`, and in `b` and `c` if it takes them. */
#define OVER_ARRAYS(name, operands, formula)                                                       \
    static void name(warp_values *v, int count)                                                    \
    {                                                                                              \
        for (int i = 0; i < count; i++) {                                                          \
            operands;                                                                              \
            v[0][i] = (formula);                                                                   \
        }                                                                                          \
    }
#define ONE double a = v[0][i]
#define TWO ONE, b = v[1][i]
#define THREE TWO, c = v[2][i]

/* NaN survives comparisons too, so that it always ends as background. */
static inline double unless_nan(double a, double b, double result)
{
    return isnan(a) || isnan(b) ? NAN : result;
}

OVER_ARRAYS(add, TWO, a + b)
OVER_ARRAYS(subtract, TWO, a - b)
OVER_ARRAYS(multiply, TWO, (a * b))
OVER_ARRAYS(divide, TWO, a / b)
OVER_ARRAYS(modulo, TWO, a - b * floor(a / b))
OVER_ARRAYS(power, TWO, b == 2 ? a * a : unless_nan(a, b, pow(a, b)))
OVER_ARRAYS(negate, ONE, -a)
OVER_ARRAYS(is_less, TWO, unless_nan(a, b, a < b))
OVER_ARRAYS(is_at_most, TWO, unless_nan(a, b, a <= b))
OVER_ARRAYS(is_greater, TWO, unless_nan(a, b, a > b))
OVER_ARRAYS(is_at_least, TWO, unless_nan(a, b, a >= b))
OVER_ARRAYS(is_equal, TWO, unless_nan(a, b, a == b))
OVER_ARRAYS(is_unequal, TWO, unless_nan(a, b, a != b))
OVER_ARRAYS(both, TWO, a == 0 ? 0 : unless_nan(a, b, b != 0))
OVER_ARRAYS(either, TWO, fabs(a) > 0 ? 1 : unless_nan(a, b, b != 0))
OVER_ARRAYS(is_false, ONE, unless_nan(a, a, a == 0))
OVER_ARRAYS(choose, THREE, unless_nan(a, a, a != 0 ? b : c))
OVER_ARRAYS(sine, ONE, sin(a))
OVER_ARRAYS(cosine, ONE, cos(a))
OVER_ARRAYS(tangent, ONE, tan(a))
OVER_ARRAYS(arcsine, ONE, asin(a))
OVER_ARRAYS(arccosine, ONE, acos(a))
OVER_ARRAYS(arctangent, ONE, atan(a))
OVER_ARRAYS(direction, TWO, atan2(a, b))
OVER_ARRAYS(hyperbolic_sine, ONE, sinh(a))
OVER_ARRAYS(hyperbolic_cosine, ONE, cosh(a))
OVER_ARRAYS(hyperbolic_tangent, ONE, tanh(a))
OVER_ARRAYS(exponential, ONE, exp(a))
OVER_ARRAYS(natural_log, ONE, log(a))
OVER_ARRAYS(binary_log, ONE, log2(a))
OVER_ARRAYS(decimal_log, ONE, log10(a))
OVER_ARRAYS(root, ONE, sqrt(a))
OVER_ARRAYS(hypotenuse, TWO, sqrt(square(a) + square(b)))
OVER_ARRAYS(absolute, ONE, fabs(a))
OVER_ARRAYS(sign, ONE, unless_nan(a, a, (a > 0) - (a < 0)))
OVER_ARRAYS(round_down, ONE, floor(a))
OVER_ARRAYS(round_up, ONE, ceil(a))
OVER_ARRAYS(round_nearest, ONE, round(a))
OVER_ARRAYS(least, TWO, unless_nan(a, b, min_double(a, b)))
OVER_ARRAYS(greatest, TWO, unless_nan(a, b, max_double(a, b)))
OVER_ARRAYS(clamp, THREE, unless_nan(a, b, clamp_double(a, b, c)))

static const warp_function functions[] = {
    {"+", 2, add},
    {"-", 2, subtract},
    {"*", 2, multiply},
    {"/", 2, divide},
    {"%", 2, modulo},
    {"^", 2, power},
    {"-", 1, negate},
    {"<", 2, is_less},
    {"<=", 2, is_at_most},
    {">", 2, is_greater},
    {">=", 2, is_at_least},
    {"==", 2, is_equal},
    {"!=", 2, is_unequal},
    {"&&", 2, both},
    {"||", 2, either},
    {"!", 1, is_false},
    {"?", 3, choose},
    {"sin", 1, sine},
    {"cos", 1, cosine},
    {"tan", 1, tangent},
    {"asin", 1, arcsine},
    {"acos", 1, arccosine},
    {"atan", 1, arctangent},
    {"atan2", 2, direction},
    {"sinh", 1, hyperbolic_sine},
    {"cosh", 1, hyperbolic_cosine},
    {"tanh", 1, hyperbolic_tangent},
    {"exp", 1, exponential},
    {"log", 1, natural_log},
    {"ln", 1, natural_log},
    {"log2", 1, binary_log},
    {"log10", 1, decimal_log},
    {"pow", 2, power},
    {"sqrt", 1, root},
    {"hypot", 2, hypotenuse},
    {"abs", 1, absolute},
    {"sign", 1, sign},
    {"floor", 1, round_down},
    {"ceil", 1, round_up},
    {"round", 1, round_nearest},
    {"min", 2, least},
    {"max", 2, greatest},
    {"clamp", 3, clamp},
    {"mod", 2, modulo},
};

const warp_function *warp_function_find(const char *name, int length, int arity)
{
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        const warp_function *function = &functions[i];
        if (strncmp(function->name, name, (size_t)length) == 0 && !function->name[length] &&
            (arity == 0 || arity == function->arity))
            return function;
    }
    return NULL;
}
