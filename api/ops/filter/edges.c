#include <warp/filter.h>

#include "api/ops/filter/filter_op.h"

/* In the order of warp_edge_method. */
static const char *const methods[] = {"sobel", "laplacian", "canny", NULL};

static const arg_def args[] = {
    {"method", ARG_CHOICE,
     "`sobel` gives the strength of the gradient, scaled so that a step of 50 levels shows as 50. "
     "`laplacian` gives the absolute second difference over four neighbours. `canny` gives thin "
     "white lines.",
     .preset = "\"sobel\"", .choices = methods},
    {"sigma", ARG_NUMBER, "For `canny`: the blur that comes first; 1.4 by default, 0 for none.",
     .max = 100},
    {"low", ARG_NUMBER,
     "For `canny`: a line continues while the gradient is above this. The gradient is the level, "
     "out of 255, that `sobel` would show. By default 0.4 times `high`.",
     .max = 1000},
    {"high", ARG_NUMBER,
     "For `canny`: a line starts where the gradient is above this; 20 by default.", .max = 1000,
     .above_min = true},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    if (!arg_is(given, "method", "canny"))
        return filter_check_unused(given, NAMES("sigma", "low", "high"), "the canny method", error);
    if (!rule_default(given, "sigma", "1.4", error) || !rule_default(given, "high", "20", error))
        return false;
    double low = arg_number(given, "low"), high = arg_number(given, "high");
    if (!arg_has(given, "low"))
        return json_object_set_new(given, "low", json_real(0.4 * high)) == 0 ||
               api_fail_memory(error);
    if (low < high)
        return true;
    api_fail(error, 422, "invalid_argument", "\"low\" (%g) must be below \"high\" (%g)", low, high);
    return api_error_under(error, "low");
}

static warp_edges_params params_of(const op_call *call)
{
    const json_t *given = call->args;
    return (warp_edges_params){arg_choice(given, "method", methods), arg_number(given, "sigma"),
                               arg_number(given, "low"), arg_number(given, "high")};
}

static int output_channels(const op_call *call)
{
    return warp_has_alpha(call->input.channels) ? 2 : 1;
}

static warp_shape output_shape(const op_call *call)
{
    warp_shape shape = call->input;
    shape.channels = output_channels(call);
    return shape;
}

FILTER_APPLY(warp_edges_params, warp_edges, output_shape(call))

const op_def edges_op = {
    .name = "edges",
    .summary = "Shows where brightness changes, as grey on black. Alpha is not changed.",
    .args = args,
    .example = "{\"method\": \"canny\", \"sigma\": 1}",
    .check = check,
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
