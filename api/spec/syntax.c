#include "api/spec/syntax.h"

#include <glib.h>
#include <stdint.h>
#include <string.h>

#define STRIPPED_QUOTES                                                                            \
    "the double quotes are missing, probably stripped by the shell; put the JSON in single "       \
    "quotes or, on Windows, in a file (curl -F spec=@spec.json)"

typedef struct scanner {
    const char *start, *at, *end;
    uint64_t in_object; /* a bit for each open bracket, the innermost lowest */
} scanner;

static bool sees(const scanner *scan, const char *text)
{
    size_t length = strlen(text);
    return (size_t)(scan->end - scan->at) >= length && memcmp(scan->at, text, length) == 0;
}

static bool has_no_quotes(const scanner *scan)
{
    return !memchr(scan->start, '"', scan->end - scan->start);
}

static const char *comma_slip(const scanner *scan)
{
    const char *next = scan->at + 1;
    if (next < scan->end && scan->at > scan->start && (scan->in_object & 1) &&
        g_ascii_isdigit(scan->at[-1]) && g_ascii_isdigit(*next))
        return "a number has a decimal comma; write a point, as in 1.5";
    while (next < scan->end && g_ascii_isspace(*next))
        next++;
    if (next < scan->end && (*next == '}' || *next == ']'))
        return "there is a trailing comma before the closing bracket; remove it";
    return NULL;
}

static const char *word_slip(const scanner *scan)
{
    if (sees(scan, "true") || sees(scan, "false") || sees(scan, "null"))
        return NULL;
    if (sees(scan, "True") || sees(scan, "False") || sees(scan, "None"))
        return "JSON writes true, false and null in small letters";
    if (sees(scan, "NaN") || sees(scan, "Infinity"))
        return "a number must be finite";
    if (scan->at == scan->start)
        return "a spec starts with { or [; to send a file with curl, put @ before its name";
    return has_no_quotes(scan) ? STRIPPED_QUOTES : "a name or a word needs double quotes around it";
}

/* The mistake that starts here, outside any string; or NULL. */
static const char *slip_at(const scanner *scan)
{
    static const struct {
        const char *signs[6], *cause;
    } slips[] = {
        {{"'{", "'["},
         "the shell has passed its single quotes on, as cmd.exe does; put the JSON in a file (curl "
         "-F spec=@spec.json)"},
        {{"'"}, "JSON takes double quotes, not single quotes"},
        {{"\u201c", "\u201d", "\u201e", "\u2018", "\u2019"},
         "there are curly quotes, as from a word processor; use straight ones (\")"},
        {{"//", "/*", "#"}, "JSON has no comments; remove this one"},
        {{"\\\""}, "the quotes are escaped once too often; remove the backslashes"},
        {{"\u00a0"}, "there is a no-break space, as from a web page; use a plain one"},
        {{"%7B", "%5B"}, "the JSON is percent-encoded once too often"},
        {{"```"}, "there is a Markdown fence around the JSON; remove it"},
        {{"%"}, "a percentage needs double quotes around it"},
        {{"@"}, "a part's name needs quotes; to send a file with curl, use -F spec=@spec.json"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(slips); i++)
        for (const char *const *sign = slips[i].signs; *sign; sign++)
            if (sees(scan, *sign))
                return slips[i].cause;
    if (*scan->at == ',')
        return comma_slip(scan);
    bool starts_word =
        g_ascii_isalpha(*scan->at) && (scan->at == scan->start || !g_ascii_isalnum(scan->at[-1]));
    return starts_word ? word_slip(scan) : NULL;
}

static void advance(scanner *scan)
{
    char first = *scan->at++;
    if (first == '{' || first == '[')
        scan->in_object = scan->in_object << 1 | (first == '{');
    else if (first == '}' || first == ']')
        scan->in_object >>= 1;
    for (bool in_string = first == '"'; in_string && scan->at < scan->end; scan->at++) {
        in_string = *scan->at != '"';
        if (*scan->at == '\\' && scan->at + 1 < scan->end)
            scan->at++;
    }
}

static const char *parser_cause(const json_error_t *failure)
{
    switch (json_error_code(failure)) {
    case json_error_duplicate_key:
        return "an object has a duplicate key; keep one";
    case json_error_invalid_utf8:
        return "the text is not UTF-8; save it as UTF-8";
    case json_error_premature_end_of_input:
        return "the text ends too soon; a closing bracket or quote is missing";
    case json_error_null_character:
        return "a string has a NUL character; remove it";
    case json_error_end_of_input_expected:
        return "there is more after the end; several operations go in one list, [...]";
    case json_error_numeric_overflow:
        return "a number is too large";
    default:
        return "this is not JSON";
    }
}

static void fail_at(api_error *error, const scanner *scan, const char *cause)
{
    int line = 1, column = 1;
    for (const char *at = scan->start; at < scan->at; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xc0) != 0x80);
    }
    api_fail(error, 400, "malformed_json", "line %d, column %d: %s", line, column, cause);
}

static bool is_blank(const char *text, size_t size)
{
    while (size > 0 && g_ascii_isspace(text[size - 1]))
        size--;
    return size == 0;
}

void syntax_explain(api_error *error, const char *text, size_t size, const json_error_t *failure)
{
    if (json_error_code(failure) == json_error_out_of_memory) {
        api_fail_memory(error);
        return;
    }
    scanner scan = {text, text, text + size, 0};
    if (is_blank(text, size)) {
        fail_at(error, &scan, "the JSON is empty; for a spec that does nothing, write {}");
        return;
    }
    for (; scan.at < scan.end && scan.at - text < failure->position; advance(&scan)) {
        const char *slip = slip_at(&scan);
        if (slip) {
            fail_at(error, &scan, slip);
            return;
        }
    }
    /* Some of jansson's texts name the flag that a C programmer could set. */
    if (strstr(failure->text, "JSON_"))
        api_fail(error, 400, "malformed_json", "line %d, column %d: %s", failure->line,
                 failure->column, parser_cause(failure));
    else
        api_fail(error, 400, "malformed_json", "line %d, column %d: %s (%s)", failure->line,
                 failure->column, parser_cause(failure), failure->text);
}
