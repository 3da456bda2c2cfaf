#include "api/job/plan/op_list.h"

op_list op_list_of(const json_t *shared, const json_t *own, int variant)
{
    return (op_list){shared, own, variant, (int)(json_array_size(shared) + json_array_size(own))};
}

const json_t *op_list_args(const op_list *ops, int position)
{
    int shared_count = (int)json_array_size(ops->shared);
    return position < shared_count ? json_array_get(ops->shared, position)
                                   : json_array_get(ops->own, position - shared_count);
}

const op_def *op_list_def(const op_list *ops, int position)
{
    return op_find(arg_text(op_list_args(ops, position), "op"));
}

bool op_list_blame(const op_list *ops, int position, api_error *error)
{
    /* Running out of time or memory is no fault of the spec. */
    if (error->status >= 500)
        return false;
    int shared_count = (int)json_array_size(ops->shared);
    bool is_shared = position < shared_count;
    api_error_under_index(error, is_shared ? position : position - shared_count);
    api_error_under(error, "ops");
    return variant_blame(is_shared ? -1 : ops->variant, error);
}

bool variant_blame(int variant, api_error *error)
{
    if (variant < 0 || error->status >= 500)
        return false;
    api_error_under_index(error, variant);
    return api_error_under(error, "variants");
}
