#include "api/spec/normalize.h"

#include <glib.h>

#include "api/spec/phrase.h"

json_t *refuse(normalizer *n, const char *format, ...)
{
    char detail[sizeof n->error->detail];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    api_fail(n->error, 422, "invalid_argument", "%s", detail);
    return NULL;
}

/* What PowerShell's ConvertTo-Json writes in place of anything nested more than two deep. */
static bool is_cut_short(const json_t *value)
{
    const char *text = json_string_value(value);
    return text && (g_str_has_prefix(text, "System.") || g_str_has_prefix(text, "@{"));
}

json_t *refuse_value(normalizer *n, written in)
{
    return refuse(n, "%s must be %s, not %s%s", in.name, arg_phrase(in.def).text,
                  value_phrase(in.value).text,
                  is_cut_short(in.value) ? "; give ConvertTo-Json a larger -Depth" : "");
}

json_t *made(normalizer *n, json_t *value)
{
    if (!value)
        api_fail_memory(n->error);
    return value;
}

bool put_member(normalizer *n, json_t *object, const char *key, json_t *value)
{
    if (!value)
        return api_error_under(n->error, key);
    return json_object_set_new(object, key, value) == 0 || api_fail_memory(n->error);
}

bool put_item(normalizer *n, json_t *list, json_t *value)
{
    if (!value)
        return api_error_under_index(n->error, (int)json_array_size(list));
    return json_array_append_new(list, value) == 0 || api_fail_memory(n->error);
}

json_t *kept_if(bool ok, json_t *value)
{
    if (ok)
        return value;
    json_decref(value);
    return NULL;
}
