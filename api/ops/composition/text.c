#include <string.h>

#include "api/args/names.h"
#include "api/ops/composition/layer.h"
#include "api/ops/composition/text_mask.h"

static const arg_def args[] = {
    {"text", ARG_TEXT, "Plain text, never markup. It may have several lines.", .required = true,
     .max = 4096},
    {"font", ARG_TEXT,
     "A family installed on the server, or several with commas between. As in a browser, a missing "
     "font is replaced by another.",
     .preset = "\"sans-serif\"", .min = 1, .max = 200},
    {"size", ARG_LENGTH_Y, "The font size in pixels, or as a percentage of the picture's height.",
     .preset = "24", .min = 1, .max = TEXT_MASK_MAX_SIZE},
    {"color", ARG_COLOR, "The colour of the letters.", .preset = "\"black\""},
    {"bold", ARG_BOOL, "Use the family's bold face.", .preset = "false"},
    {"italic", ARG_BOOL, "Use the family's italic face.", .preset = "false"},
    {"width", ARG_LENGTH_X, "Lines longer than this are wrapped.", .min = 1},
    {"align", ARG_CHOICE,
     "How several lines are aligned. In right-to-left text, `left` and `right` are swapped.",
     .preset = "\"left\"", .choices = ARG_CHOICES("left", "center", "right")},
    {0},
};

static bool is_file_name(const char *font)
{
    const char *extension = strrchr(font, '.');
    return strpbrk(font, "/\\") ||
           (extension &&
            name_index(extension, ARG_CHOICES(".ttf", ".otf", ".ttc", ".woff", ".woff2")) >= 0);
}

static bool check(json_t *given, api_error *error)
{
    if (!is_file_name(arg_text(given, "font")))
        return layer_check(given, error);
    api_fail(error, 422, "invalid_argument",
             "font must be the name of an installed family, such as \"DejaVu Serif\", not a file");
    return api_error_under(error, "font");
}

static text_mask_params params_of(const op_call *call)
{
    return (text_mask_params){
        .text = arg_text(call->args, "text"),
        .family = arg_text(call->args, "font"),
        .size = value_length(json_object_get(call->args, "size"), call->input.height),
        .bold = arg_bool(call->args, "bold"),
        .italic = arg_bool(call->args, "italic"),
        .wrap_width = value_length(json_object_get(call->args, "width"), call->input.width),
        .align = arg_text(call->args, "align"),
    };
}

static size_t scratch_bytes(const op_call *call)
{
    text_mask_params params = params_of(call);
    return text_mask_bytes(&params);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    text_mask_params params = params_of(call);
    text_mask drawn;
    if (!text_mask_draw(&drawn, &params, error))
        return false;
    if (drawn.lacks_glyphs)
        *call->warnings |= WARNING_BIT(WARNING_MISSING_GLYPHS);
    warp_color ink = value_color(json_object_get(call->args, "color"));
    layer top = layer_place(&drawn.mask, drawn.body, call);
    top.ink = &ink;
    bool ok = layer_draw_frames(pic, channels_under_ink(call), &top, call->exec, error);
    warp_image_free(&drawn.mask);
    return ok;
}

const op_def text_op = {
    .name = "text",
    .summary = "Writes a caption or a watermark.",
    .args = args,
    .common_args = layer_args,
    .example = "{\"text\": \"imgwarp\", \"size\": 32, \"bold\": true, \"color\": \"white\", "
               "\"gravity\": \"northeast\", \"x\": \"3%\", \"y\": \"3%\"}",
    .check = check,
    .apply = apply,
    .output_channels = channels_under_ink,
    .scratch_bytes = scratch_bytes,
};
