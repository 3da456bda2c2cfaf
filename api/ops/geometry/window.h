/* The `gravity` of crop and resize: which window of a picture to keep. */
#ifndef API_OPS_GEOMETRY_WINDOW_H
#define API_OPS_GEOMETRY_WINDOW_H

#include "api/ops/geometry/common.h"

#define GRAVITY_ARG(default_json)                                                                  \
    {                                                                                              \
        "gravity", ARG_EITHER,                                                                     \
            "Which part to keep when cropping: the `center`, a side or corner such as `north`, "   \
            "the area around a point, the subject (`auto`), people's heads (`face`), bright and "  \
            "busy "                                                                                \
            "areas (`attention`), or the most detail (`entropy`). Without a clear face, `face` "   \
            "is `auto`.",                                                                          \
            .preset = (default_json), .fields = window_gravity_forms                               \
    }

extern const arg_def window_gravity_forms[];

/* Narrows the last stage, which shows the whole input, to width × height by the call's gravity. If
 * that depends on the pixels, it is left to window_choose. */
bool window_by_gravity(op_geometry *geometry, int width, int height, const op_call *call,
                       api_error *error);

/* An op_def's `choose_window`. */
bool window_choose(warp_box *window, const picture *pic, const op_call *call, api_error *error);

#endif
