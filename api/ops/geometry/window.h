/* The `gravity` of crop and resize: which window of a picture to keep. */
#ifndef API_OPS_GEOMETRY_WINDOW_H
#define API_OPS_GEOMETRY_WINDOW_H

#include "api/ops/geometry/common.h"

#define GRAVITY_ARG(default_json)                                                                  \
    {                                                                                              \
        "gravity", ARG_EITHER,                                                                     \
            "Which part to keep when cropping: the `center`, a side or corner such as `north`, "   \
            "the area around a point, the subject (`auto`), people's heads (`face`), bright and "  \
            "busy areas (`attention`), or the most detail (`entropy`). Without a clear face, "     \
            "`face` is `auto`.",                                                                   \
            .preset = (default_json), .fields = window_gravity_forms                               \
    }

#define HEAD_SHARE_ARG                                                                             \
    {                                                                                              \
        "head_share", ARG_NUMBER,                                                                  \
            "With the gravity `face` or `auto`: zooms in until the head takes this share of the "  \
            "result, such as 0.6 for an avatar. Where nothing may be enlarged, as in `crop`, the " \
            "result gets smaller.",                                                                \
            .min = 0.05, .max = 1                                                                  \
    }

extern const arg_def window_gravity_forms[];

/* For the `check` of an operation that has `head_share`. */
bool window_check(const json_t *args, api_error *error);

/* Narrows the last stage, which shows the whole input, to width × height by the call's gravity. If
 * that depends on the pixels, it is left to window_choose. */
bool window_by_gravity(op_geometry *geometry, int width, int height, const op_call *call,
                       api_error *error);

/* An op_def's `choose_window`. */
bool window_choose(warp_box *window, const picture *pic, const op_call *call, api_error *error);

#endif
