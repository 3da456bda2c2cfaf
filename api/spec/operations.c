/* Operations, and lists of them. */
#include "api/ops/op.h"
#include "api/spec/normalize.h"
#include "api/spec/spec.h"

static const op_def *named_op(normalizer *n, const json_t *op, const char *key)
{
    const json_t *name = key ? json_object_get(op, key) : NULL;
    const op_def *def = NULL;
    if (json_is_string(name))
        def = op_require(json_string_value(name), n->error);
    else
        api_fail(
            n->error, 422, "missing_argument",
            "an operation needs its name in \"op\", as in {\"op\": \"rotate\", \"angle\": 90}");
    if (!def)
        api_error_under(n->error, "op");
    return def;
}

static json_t *normalize_arguments(normalizer *n, const json_t *op, const char *name_key,
                                   const op_def *def)
{
    json_t *given = made(n, json_copy((json_t *)op));
    if (!given)
        return NULL;
    json_object_del(given, name_key);
    object_form form = {def->name, def->args, def->common_args, n->op_defaults};
    json_t *args = normalize_object(n, given, &form);
    json_decref(given);
    return args;
}

json_t *normalize_op(normalizer *n, const json_t *op)
{
    if (!json_is_object(op)) {
        const arg_def def = {.type = ARG_OBJECT, .fields = ARG_FIELDS({"op", ARG_TEXT, .min = 1})};
        return refuse_value(n, (written){op, &def, "an operation"});
    }
    if (++n->op_count > SPEC_MAX_OPS) {
        api_fail(n->error, 422, "too_many_operations",
                 "a result may take at most %d operations, nested ones included", SPEC_MAX_OPS);
        return NULL;
    }
    const char *name_key = written_key(op, "op");
    const op_def *def = named_op(n, op, name_key);
    json_t *args = def ? normalize_arguments(n, op, name_key, def) : NULL;
    return kept_if(args && put_member(n, args, "op", made(n, json_string(def->name))) &&
                       (!def->check || def->check(args, n->error)),
                   args);
}

static json_t *normalize_op_list(normalizer *n, const json_t *ops)
{
    json_t *list = made(n, json_array());
    bool ok = list != NULL;
    if (ok && json_is_object(ops))
        ok = put_item(n, list, normalize_op(n, ops));
    for (size_t i = 0; ok && i < json_array_size(ops); i++)
        ok = put_item(n, list, normalize_op(n, json_array_get(ops, i)));
    return kept_if(ok, list);
}

json_t *normalize_ops(normalizer *n, written in)
{
    if (!json_is_array(in.value) && !json_is_object(in.value))
        return refuse_value(n, in);
    bool empty = json_is_array(in.value) && json_array_size(in.value) == 0;
    if (n->nesting == SPEC_MAX_NESTING && !empty) {
        api_fail(n->error, 422, "too_many_operations",
                 "lists of operations may be nested at most %d deep", SPEC_MAX_NESTING);
        return NULL;
    }
    n->nesting++;
    json_t *list = normalize_op_list(n, in.value);
    n->nesting--;
    return list;
}

json_t *spec_op_normalize(const json_t *op, api_error *error)
{
    return normalize_op(&(normalizer){.error = error}, op);
}
