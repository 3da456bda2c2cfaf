#include <warp/expression.h>
#include <warp/models.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/rules.h"

static bool check_expression(const json_t *args, const char *name, api_error *error)
{
    const char *text = arg_text(args, name);
    warp_syntax_error fault;
    if (warp_expression_check(text, &fault) == WARP_OK)
        return true;
    if (fault.length)
        api_fail(error, 422, "invalid_expression",
                 "the expression for \"%s\" is wrong at position %d, \"%.*s\": %s", name,
                 fault.position + 1, fault.length < 40 ? fault.length : 40, text + fault.position,
                 fault.problem);
    else
        api_fail(error, 422, "invalid_expression",
                 "the expression for \"%s\" ends too soon, at position %d: %s", name,
                 fault.position + 1, fault.problem);
    return api_error_under(error, name);
}

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("x", "y", "map"),
                  "remap needs expressions \"x\" and \"y\", or a displacement \"map\"", error) ||
        !rule_apart(args, NAMES("x", "y"), NAMES("map", "strength"), error))
        return false;
    if (arg_has(args, "map"))
        return rule_default(args, "strength", "[10, 10]", error);
    return rule_default(args, "x", "\"x\"", error) && rule_default(args, "y", "\"y\"", error) &&
           check_expression(args, "x", error) && check_expression(args, "y", error);
}

static bool map_from_part(warp_map **map, const op_call *call, api_error *error)
{
    if (!call->loader)
        return api_fail(error, 422, "needs_pixels",
                        "a displacement map is an image, and points are mapped without any");
    warp_image field;
    if (!op_part_image(&field, call, json_object_get(call->args, "map"), NULL, error))
        return false;
    warp_status status = warp_map_displacement(map, &field, op_space_of(call).frame,
                                               geometry_pair(call->args, "strength", 0));
    warp_image_free(&field);
    return api_check(error, status);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    const json_t *args = call->args;
    if (arg_has(args, "map")) {
        if (!map_from_part(&result->map, call, error))
            return api_error_under(error, "map");
    } else if (!api_check(error,
                          warp_map_expressions(&result->map, arg_text(args, "x"),
                                               arg_text(args, "y"), op_space_of(call).frame))) {
        return false;
    }
    return geometry_from_map(result, call, error);
}

const op_def remap_op = {
    .name = "remap",
    .summary = "Warps the picture by your own formulas, or by an image of displacements. They say "
               "where in the input each point of the output comes from.",
    .args = ARG_FIELDS(
        {"x", ARG_TEXT,
         "A formula for the input's x. It can use the output point x, y; the size w, h; the centre "
         "cx, cy; and the distance r and angle phi (in radians) from the centre. Where it has no "
         "value, the output shows background.",
         .max = WARP_EXPRESSION_MAX_LENGTH},
        {"y", ARG_TEXT, "A formula for the input's y, with the same variables.",
         .max = WARP_EXPRESSION_MAX_LENGTH},
        {"map", ARG_PART,
         .help = "An image of displacements, stretched over the picture. Its red shifts in x and "
                 "its green in y; a grey image shifts in both. Level 128 means no shift."},
        {"strength", ARG_PAIR,
         .help = "The displacement at the map's highest level, in pixels; 10 by default."}),
    .common_args = geometry_args,
    .example = "{\"x\": \"x + 8*sin(y/20)\"}",
    .check = check,
    .geometry = geometry,
};
