#include "api/job/color_space.h"

bool color_suits_any_profile(warp_color color)
{
    return color.a == 0 ||
           (color.r == color.g && color.g == color.b && (color.r == 0 || color.r == 255));
}

static bool any_brings_colors(const arg_def *args);

static bool brings_colors(const arg_def *arg)
{
    return arg->type == ARG_COLOR || arg->type == ARG_PART ||
           (arg->item && brings_colors(arg->item)) || any_brings_colors(arg->fields);
}

static bool any_brings_colors(const arg_def *args)
{
    for (; args && args->type; args++)
        if (brings_colors(args))
            return true;
    return false;
}

bool op_brings_colors(const op_def *def)
{
    return any_brings_colors(def->args) || any_brings_colors(def->common_args);
}
