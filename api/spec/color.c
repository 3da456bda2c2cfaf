#include "api/spec/color.h"

#include <glib.h>
#include <string.h>

#include "api/args/names.h"
#include "api/spec/normalize.h"
#include "api/spec/phrase.h"

#define FORMS                                                                                      \
    "write a CSS name, \"#rrggbb\", \"rgb(r, g, b)\", [r, g, b], [r, g, b, a] or a grey level, "   \
    "from 0 to 255"

bool color_is_hex(const char *digits)
{
    size_t length = strspn(digits, "0123456789abcdefABCDEF");
    return !digits[length] && (length == 3 || length == 4 || length == 6 || length == 8);
}

static bool read_hex(double rgba[4], const char *digits)
{
    if (!color_is_hex(digits))
        return false;
    int width = strlen(digits) > 4 ? 2 : 1;
    for (int i = 0; *digits; i++, digits += width)
        rgba[i] = 16 * g_ascii_xdigit_value(digits[0]) + g_ascii_xdigit_value(digits[width - 1]);
    return true;
}

/* "1, 2, 3, 0.5)" or "1 2 3 / 50%)". As in CSS, alpha runs from 0 to 1. */
static bool read_function_arguments(double rgba[4], const char *text)
{
    for (int i = 0; i < 4; i++) {
        if (!(text = read_number(&rgba[i], text)))
            return false;
        if (*text == '%') {
            rgba[i] = rgba[i] * 255 / 100;
            text += 1 + strspn(text + 1, " ");
        } else if (i == 3) {
            rgba[i] *= 255;
        }
        if (strcmp(text, ")") == 0)
            return i >= 2;
        if (*text == ',' || (*text == '/' && i == 2))
            text++;
    }
    return false;
}

/* "255,128,0", the list as a query gives it. */
static bool read_levels(double rgba[4], const char *text)
{
    for (int i = 0; i < 4 && (text = read_number(&rgba[i], text)); i++) {
        if (*text++ != ',')
            return i >= 2 && !text[-1];
    }
    return false;
}

static bool read_name(double rgba[4], const char *text)
{
    if (name_matches(text, "transparent")) {
        rgba[3] = 0;
        return true;
    }
    for (const color_name *color = color_names; color->name; color++) {
        if (name_matches(text, color->name)) {
            for (int i = 0; i < 3; i++)
                rgba[i] = (color->rgb >> (16 - 8 * i)) & 255;
            return true;
        }
    }
    return false;
}

static bool read_text(double rgba[4], const char *text)
{
    if (text[0] == '#')
        return read_hex(rgba, text + 1);
    if (g_ascii_strncasecmp(text, "rgb(", 4) == 0 || g_ascii_strncasecmp(text, "rgba(", 5) == 0)
        return read_function_arguments(rgba, strchr(text, '(') + 1);
    return read_name(rgba, text) || read_levels(rgba, text);
}

static bool read_color(double rgba[4], const json_t *value)
{
    double grey;
    if (written_number(&grey, value)) {
        rgba[0] = rgba[1] = rgba[2] = grey;
        /* "000080" is hex that lacks its "#". */
        return !json_is_string(value) || json_string_length(value) <= 3 ||
               !color_is_hex(json_string_value(value));
    }
    if (json_is_string(value))
        return read_text(rgba, json_string_value(value));
    size_t count = json_array_size(value);
    bool ok = count == 3 || count == 4;
    for (size_t i = 0; ok && i < count; i++)
        ok = written_number(&rgba[i], json_array_get(value, i));
    return ok;
}

static json_t *refuse_color(normalizer *n, written in)
{
    const char *text = json_is_string(in.value) ? json_string_value(in.value) : "";
    suggestion hint = {.written = text};
    char hex[10];
    if (color_is_hex(text)) {
        g_snprintf(hex, sizeof hex, "#%s", text);
        hint.best = hex;
    } else {
        suggestion_offer(&hint, "transparent");
        for (const color_name *color = color_names; color->name; color++)
            suggestion_offer(&hint, color->name);
    }
    return refuse(n, "%s must be a colour, not %s; %s", in.name, value_phrase(in.value).text,
                  suggestion_advice(&hint, FORMS));
}

json_t *normalize_color(normalizer *n, written in)
{
    double rgba[4] = {0, 0, 0, 255};
    if (!read_color(rgba, in.value))
        return refuse_color(n, in);
    for (int i = 0; i < 4; i++) {
        if (rgba[i] < 0 || rgba[i] > 255)
            return refuse(
                n, "%s has a level of %.15g, outside 0 to 255 (0 to 1 for the alpha of rgba())",
                in.name, rgba[i]);
        rgba[i] += 0.0; /* turns -0 into 0 */
    }
    return made(n, json_pack("[ffff]", rgba[0], rgba[1], rgba[2], rgba[3]));
}
