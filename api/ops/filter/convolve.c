#include <math.h>
#include <stdlib.h>
#include <warp/filter.h>

#include "api/ops/filter/filter_op.h"

#define MAX_WEIGHT 1e9
/* With this, no sum overflows a float. */
#define MIN_DIVISOR 1e-12

static const arg_def args[] = {
    {"kernel", ARG_LIST,
     "Rows of weights, laid on the picture as written (not mirrored). The numbers of rows and of "
     "columns must be odd.",
     .required = true, .min = 1, .max = WARP_MAX_KERNEL_SIZE,
     .item = ARG_ITEM(.type = ARG_LIST, .min = 1, .max = WARP_MAX_KERNEL_SIZE,
                      .item = ARG_ITEM(.type = ARG_NUMBER, .min = -MAX_WEIGHT, .max = MAX_WEIGHT))},
    {"divisor", ARG_NUMBER,
     .help = "Divides the weights. By default their sum, or 1 if that is zero."},
    {"offset", ARG_NUMBER, "Added to the result, in levels out of 255.", .preset = "0",
     .min = -65535, .max = 65535},
    {0},
};

static warp_convolve_params size_of(const json_t *given)
{
    const json_t *rows = json_object_get(given, "kernel");
    return (warp_convolve_params){.width = (int)json_array_size(json_array_get(rows, 0)),
                                  .height = (int)json_array_size(rows)};
}

static double weight_at(const json_t *given, int index, int width)
{
    const json_t *row = json_array_get(json_object_get(given, "kernel"), index / width);
    return json_number_value(json_array_get(row, index % width));
}

static bool check_kernel(const json_t *rows, warp_convolve_params size, api_error *error)
{
    for (int j = 1; j < size.height; j++) {
        int width = (int)json_array_size(json_array_get(rows, j));
        if (width != size.width) {
            api_fail(error, 422, "invalid_argument",
                     "the kernel is ragged: its rows must have the same length, but the first has "
                     "%d and this one %d",
                     size.width, width);
            return api_error_under_index(error, j);
        }
    }
    return (size.width % 2 == 1 && size.height % 2 == 1) ||
           api_fail(error, 422, "invalid_argument",
                    "the kernel is %dx%d; both sides must be odd, so that it has a centre",
                    size.width, size.height);
}

/* Weights that sum to zero in decimal, such as 0.1, 0.2 and -0.3, do not quite in binary. */
static double default_divisor(const json_t *given, warp_convolve_params size)
{
    double sum = 0, magnitude = 0;
    for (int i = 0; i < size.width * size.height; i++) {
        sum += weight_at(given, i, size.width);
        magnitude += fabs(weight_at(given, i, size.width));
    }
    return fabs(sum) > fmax(1e-9 * magnitude, MIN_DIVISOR) ? sum : 1;
}

static bool check(json_t *given, api_error *error)
{
    warp_convolve_params size = size_of(given);
    if (!check_kernel(json_object_get(given, "kernel"), size, error))
        return api_error_under(error, "kernel");
    if (!arg_has(given, "divisor"))
        return json_object_set_new(given, "divisor", json_real(default_divisor(given, size))) ==
                   0 ||
               api_fail_memory(error);
    if (fabs(arg_number(given, "divisor")) >= MIN_DIVISOR)
        return true;
    api_fail(error, 422, "invalid_argument", "\"divisor\" must not be zero, or within %g of it",
             MIN_DIVISOR);
    return api_error_under(error, "divisor");
}

static warp_status convolve_frame(const warp_image *dst, const warp_image *src, const void *params,
                                  const warp_exec *exec)
{
    return warp_convolve(dst, src, params, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_convolve_params params = size_of(call->args);
    double *weights = malloc(sizeof *weights * params.width * params.height);
    if (!weights)
        return api_fail_memory(error);
    for (int i = 0; i < params.width * params.height; i++)
        weights[i] = weight_at(call->args, i, params.width) / arg_number(call->args, "divisor");
    params.weights = weights;
    params.offset = arg_number(call->args, "offset");
    bool done = picture_remake(pic, call->input, convolve_frame, &params, call->exec, error);
    free(weights);
    return done;
}

static size_t scratch_bytes(const op_call *call)
{
    warp_convolve_params size = size_of(call->args);
    return sizeof(double) * size.width * size.height +
           warp_convolve_scratch_bytes(call->input, size.width, size.height);
}

const op_def convolve_op = {
    .name = "convolve",
    .summary = "Replaces each pixel with a weighted sum of its neighbours. A kernel with negative "
               "weights leaves alpha as it is.",
    .args = args,
    .example = "{\"kernel\": [[-1, -1, 0], [-1, 0, 1], [0, 1, 1]], \"offset\": 128}",
    .check = check,
    .apply = apply,
    .scratch_bytes = scratch_bytes,
};
