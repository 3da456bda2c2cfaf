#include <warp/cube.h>

#include "api/ops/tone/colors.h"

static const arg_def args[] = {
    {"cube", ARG_PART,
     "A `.cube` file: a 3-D table of up to 256 entries a side, a 1-D one of up to 65536, or both.",
     .required = true},
    {0},
};

static int output_channels(const op_call *call)
{
    return channels_for(call, true);
}

static bool read_cube(warp_cube *cube, const op_call *call, api_error *error)
{
    const api_part *part = op_part(call, json_object_get(call->args, "cube"), error);
    if (!part)
        return false;
    warp_cube_error fault;
    warp_status status = warp_cube_parse(cube, part->data, part->size, &fault, call->exec);
    if (status != WARP_SYNTAX)
        return api_check(error, status);
    return api_fail(error, 422, "invalid_cube",
                    "part \"%s\" is not a valid .cube file: line %zu: %s", part->name, fault.line,
                    fault.problem);
}

static warp_status grade_frame(const warp_image *dst, const warp_image *src, const void *cube,
                               const warp_exec *exec)
{
    return warp_cube_apply(dst, src, cube, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_cube cube;
    if (!read_cube(&cube, call, error))
        return api_error_under(error, "cube");
    bool ok = recolor(pic, output_channels(call), grade_frame, &cube, call->exec, error);
    warp_cube_free(&cube);
    return ok;
}

const op_def lut_op = {
    .name = "lut",
    .summary = "Grades colours by a look-up table, interpolated trilinearly.",
    .args = args,
    .example = "{\"cube\": \"@cube\"}",
    .apply = apply,
    .output_channels = output_channels,
};
