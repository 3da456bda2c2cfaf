#include "api/ops/op.h"

#include "api/args/names.h"

extern const op_group geometry_ops, detect_ops, tone_ops, filter_ops, composition_ops;

const op_group *const op_groups[] = {&geometry_ops, &detect_ops,      &tone_ops,
                                     &filter_ops,   &composition_ops, NULL};

const op_def *op_find(const char *name)
{
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            if (name_matches(name, (*op)->name))
                return *op;
    return NULL;
}

const op_def *op_require(const char *name, api_error *error)
{
    const op_def *found = op_find(name);
    if (found)
        return found;
    suggestion hint = {.written = name};
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            suggestion_offer(&hint, (*op)->name);
    api_fail(error, 422, "unknown_operation", "there is no operation \"%.60s\"; %s", name,
             suggestion_advice(&hint, "`imgwarp ops` and /openapi.json list them"));
    return NULL;
}
