/* Numbers, lengths and ratios, written as JSON numbers or as strings. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "api/args/names.h"
#include "api/spec/normalize.h"
#include "api/spec/phrase.h"

#define SPACES " \t\r\n"
#define MAX_PERCENT 1e5

const char *read_number(double *number, const char *text)
{
    text += strspn(text, SPACES);
    char *end;
    *number = g_ascii_strtod(text, &end);
    /* strtod also reads hexadecimal, "inf" and "nan". */
    if (end == text || end > text + strspn(text, "0123456789+-.eE") || !isfinite(*number))
        return NULL;
    return end + strspn(end, SPACES);
}

/* Gives what follows the number, which for a JSON number is nothing; NULL if there is no number. */
static const char *number_and_unit(double *number, const json_t *value)
{
    *number = json_number_value(value);
    if (json_is_string(value))
        return read_number(number, json_string_value(value));
    return json_is_number(value) ? "" : NULL;
}

bool written_number(double *number, const json_t *value)
{
    const char *unit = number_and_unit(number, value);
    return unit && !*unit;
}

static json_t *refuse_number(normalizer *n, written in)
{
    double number;
    const char *rest = number_and_unit(&number, in.value);
    if (rest && rest[0] == ',' && g_ascii_isdigit(rest[1]))
        return refuse(n, "%s has a decimal comma in %s; write a point, as in 1.5", in.name,
                      value_phrase(in.value).text);
    return refuse_value(n, in);
}

static json_t *number_in_range(normalizer *n, written in, double number)
{
    arg_range range = arg_range_of(in.def);
    bool low = number < range.min || (in.def->above_min && number <= in.def->min);
    if (!low && number <= range.max)
        return made(n, json_real(number + 0.0)); /* the sum turns -0 into 0 */
    if (low ? range.has_min : range.has_max)
        return refuse_value(n, in);
    return refuse(n, "%s must lie between %.15g and %.15g, not %s", in.name, range.min, range.max,
                  value_phrase(in.value).text);
}

static bool is_listed(double number, const char *const *choices)
{
    for (; *choices; choices++)
        if (g_ascii_strtod(*choices, NULL) == number)
            return true;
    return false;
}

json_t *normalize_number(normalizer *n, written in)
{
    double number;
    if (!written_number(&number, in.value))
        return refuse_number(n, in);
    if (in.def->type == ARG_INTEGER && number != floor(number))
        return refuse_value(n, in);
    if (in.def->choices && !is_listed(number, in.def->choices))
        return refuse_value(n, in);
    return number_in_range(n, in, number);
}

static json_t *percentage(double percent)
{
    return json_sprintf("%.15g%%", percent + 0.0);
}

/* The table's range is in pixels, so only its sign says anything about a percentage. */
static json_t *normalize_percentage(normalizer *n, written in, double percent)
{
    double min = arg_range_of(in.def).min;
    if ((min >= 0 && percent < 0) || (percent == 0 && (min > 0 || (min == 0 && in.def->above_min))))
        return refuse_value(n, in);
    if (fabs(percent) > MAX_PERCENT)
        return refuse(n, "%s must be within %.0f%%, not %s", in.name, MAX_PERCENT,
                      value_phrase(in.value).text);
    return made(n, percent == 0 ? json_real(0) : percentage(percent));
}

json_t *normalize_length(normalizer *n, written in)
{
    double number;
    const char *unit = number_and_unit(&number, in.value);
    if (unit && name_matches(unit, "%"))
        return normalize_percentage(n, in, number);
    if (unit && (!*unit || name_matches(unit, "px")))
        return number_in_range(n, in, number);
    return refuse_number(n, in);
}

json_t *scaled_length(const json_t *length, double factor)
{
    double scaled = value_length(length, 100) * factor;
    return json_is_string(length) ? percentage(scaled) : json_real(fmax(1, round(scaled)));
}

json_t *normalize_ratio(normalizer *n, written in)
{
    double across, down = 1;
    const char *rest = number_and_unit(&across, in.value);
    if (rest && (*rest == ':' || *rest == '/'))
        rest = read_number(&down, rest + 1);
    if (!rest || *rest || across <= 0 || down <= 0)
        return refuse_number(n, in);
    return number_in_range(n, in, across / down);
}
