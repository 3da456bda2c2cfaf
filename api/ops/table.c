#include "api/ops/op.h"

#include <strings.h>

extern const op_group geometry_ops, tone_ops, filter_ops, composition_ops;

const op_group *const op_groups[] = {&geometry_ops, &tone_ops, &filter_ops, &composition_ops, NULL};

const op_def *op_find(const char *name)
{
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            if (strcasecmp((*op)->name, name) == 0)
                return *op;
    return NULL;
}
