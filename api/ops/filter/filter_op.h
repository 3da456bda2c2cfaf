/* What the filter operations share. */
#ifndef API_OPS_FILTER_FILTER_OP_H
#define API_OPS_FILTER_FILTER_OP_H

#include "api/ops/op.h"
#include "api/ops/rules.h"

/* `size` is odd, so that the window has a centre. */
bool filter_check_odd_size(json_t *args, api_error *error);

/* None of `names` is given. They belong to `owner`, as in "the canny method". */
bool filter_check_unused(const json_t *args, const char *const *names, const char *owner,
                         api_error *error);

/* op_part_image, for a part that must have the size of the operation's input. */
bool filter_load_exposure(warp_image *image, const op_call *call, const json_t *reference,
                          api_error *error);

/* Defines `apply` and `scratch_bytes` for an operation that has `params_of(call)`: the core's
 * `filter` makes each frame anew, with `shape`. */
#define FILTER_APPLY(params_type, filter, shape)                                                   \
    static warp_status filter_frame(const warp_image *dst, const warp_image *src,                  \
                                    const void *params, const warp_exec *exec)                     \
    {                                                                                              \
        return filter(dst, src, params, exec);                                                     \
    }                                                                                              \
    static bool apply(picture *pic, const op_call *call, api_error *error)                         \
    {                                                                                              \
        params_type params = params_of(call);                                                      \
        return picture_remake(pic, shape, filter_frame, &params, call->exec, error);               \
    }                                                                                              \
    static size_t scratch_bytes(const op_call *call)                                               \
    {                                                                                              \
        params_type params = params_of(call);                                                      \
        return filter##_scratch_bytes(call->input, &params);                                       \
    }

#endif
