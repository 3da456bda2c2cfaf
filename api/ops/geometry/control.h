/* Control points: reading `from` and `to`, and fitting a model to them. */
#ifndef API_OPS_GEOMETRY_CONTROL_H
#define API_OPS_GEOMETRY_CONTROL_H

#include <warp/fit.h>

#include "api/ops/geometry/common.h"

#define CONTROL_MAX_POINTS 20000

#define POINTS_ARG(name, help, most, is_required)                                                  \
    {                                                                                              \
        name, ARG_LIST, help, .required = (is_required), .max = (most),                            \
                              .item = ARG_ITEM(.type = ARG_POINT)                                  \
    }
#define CONTROL_ARGS(most, is_required)                                                            \
    POINTS_ARG("from", "Control points in the input.", most, is_required),                         \
        POINTS_ARG("to", "Where each point of `from` goes in the output.", most, is_required),     \
        {"robust", ARG_BOOL, "Discard pairs that disagree with the rest, by RANSAC.",              \
         .preset = "false"},                                                                       \
    {                                                                                              \
        "threshold", ARG_NUMBER, "With `robust`: how far a pair may miss and still be kept.",      \
            .preset = "3", .above_min = true                                                       \
    }

/* Starts zeroed, and is released with control_free whatever happened. */
typedef struct control_points {
    /* In the direction of the fit, and the operation's units. */
    warp_pairs all, kept;
    bool reversed; /* the fit goes from `to` to `from` */
    bool *inliers;
    warp_point *storage;
} control_points;

/* For `check`: `from` and `to` come together, and are equally long. */
bool control_check(const json_t *args, api_error *error);

/* `to` replaces the argument of that name, unless it is NULL. */
bool control_read(control_points *points, const op_call *call, const warp_point *to, bool reversed,
                  api_error *error);

/* Sets `kept` and `inliers`: all pairs, or with `robust` those that agree on the model. */
bool control_select(control_points *points, warp_model model, const op_call *call,
                    api_error *error);

/* Selects, then fits. */
bool control_fit(warp_fit *fit, control_points *points, warp_model model, const op_call *call,
                 api_error *error);

void control_free(control_points *points);

/* Whether polynomials and splines are fitted from `to` to `from`. */
bool control_fits_backward(const op_call *call);

/* geometry_from_map, for such a model, whose formula goes the way of its fit. */
bool control_geometry(op_geometry *geometry, const op_call *call, api_error *error);

#endif
