#include "api/ops/rules.h"

const char *rule_first_given(const json_t *args, const char *const *names)
{
    while (*names && (!arg_has(args, *names) || json_is_false(json_object_get(args, *names))))
        names++;
    return *names;
}

bool rule_any(const json_t *args, const char *const *names, const char *needs, api_error *error)
{
    return rule_first_given(args, names) || api_fail(error, 422, "missing_argument", "%s", needs);
}

bool rule_apart(const json_t *args, const char *const *these, const char *const *those,
                api_error *error)
{
    const char *one = rule_first_given(args, these), *other = rule_first_given(args, those);
    if (!one || !other)
        return true;
    api_fail(error, 422, "conflicting_arguments", "\"%s\" cannot go with \"%s\"; leave one out",
             other, one);
    return api_error_under(error, other);
}

bool rule_default(json_t *args, const char *name, const char *json, api_error *error)
{
    if (arg_has(args, name))
        return true;
    json_t *value = json_loads(json, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    return json_object_set_new(args, name, value) == 0 || api_fail_memory(error);
}
