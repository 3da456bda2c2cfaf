/* JSON as editors and shells save it. */
#include <glib.h>
#include <string.h>

#include "api/spec/spec.h"
#include "api/spec/syntax.h"

static json_t *read_utf8(const char *text, size_t size, api_error *error)
{
    if (size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) {
        text += 3;
        size -= 3;
    }
    json_error_t failure;
    json_t *value = json_loadb(
        text, size, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &failure);
    if (!value)
        syntax_explain(error, text, size, &failure);
    return value;
}

/* JSON starts with an ASCII character, so without a mark its zero byte tells the order. */
static const char *utf16_order(const char *text, size_t size)
{
    if (size < 2)
        return NULL;
    if (memcmp(text, "\xff\xfe", 2) == 0 || (text[0] && !text[1]))
        return "UTF-16LE";
    if (memcmp(text, "\xfe\xff", 2) == 0 || (!text[0] && text[1]))
        return "UTF-16BE";
    return NULL;
}

json_t *spec_json_read(const char *text, size_t size, api_error *error)
{
    const char *order = utf16_order(text, size);
    if (!order)
        return read_utf8(size ? text : "", size, error);
    gsize converted_size;
    char *converted = g_convert(text, (gssize)size, "UTF-8", order, NULL, &converted_size, NULL);
    if (!converted) {
        api_fail(error, 400, "malformed_json",
                 "the JSON starts as UTF-16 but is damaged or cut short; save it as UTF-8");
        return NULL;
    }
    json_t *value = read_utf8(converted, converted_size, error);
    g_free(converted);
    return value;
}
