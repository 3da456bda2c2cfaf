#include <string.h>

#include "api/args/names.h"
#include "api/ops/composition/layer.h"
#include "api/ops/composition/text_mask.h"

static const arg_def args[] = {
    {"text", ARG_TEXT,
     "Plain text, never markup. It may have several lines. Emoji are drawn in colour if the server "
     "has Noto Color Emoji.",
     .required = true, .max = 4096},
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
    {"height", ARG_LENGTH_Y,
     "Text that does not fit a box of `width` by `height` shrinks from `size` until it does. "
     "Words are broken only to stay at 8 pixels or more.",
     .min = 1},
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
        .fit_height = value_length(json_object_get(call->args, "height"), call->input.height),
        .color = value_color(json_object_get(call->args, "color")),
        .align = arg_text(call->args, "align"),
    };
}

static size_t scratch_bytes(const op_call *call)
{
    text_mask_params params = params_of(call);
    return text_mask_bytes(&params);
}

static int output_channels(const op_call *call)
{
    text_mask_params params = params_of(call);
    int channels = channels_under_ink(call);
    return channels_under(channels, channels < 3 && text_mask_has_emoji(&params));
}

/* Tiles are meant to run over the edges, and so is the tail of a letter that overhangs `body`. */
static bool is_clipped(const layer *top, warp_box body, warp_shape under)
{
    for (int y = body.y; !top->tiled.width && y < body.y + body.height; y++) {
        for (int x = body.x; x < body.x + body.width; x++) {
            bool shown = top->x + x >= 0 && top->x + x < under.width && top->y + y >= 0 &&
                         top->y + y < under.height;
            if (!shown && warp_image_pixel(&top->image, x, y)[top->image.channels - 1])
                return true;
        }
    }
    return false;
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    text_mask_params params = params_of(call);
    text_mask drawn;
    if (!text_mask_draw(&drawn, &params, call->exec, error))
        return false;
    if (drawn.lacks_glyphs)
        *call->warnings |= WARNING_BIT(WARNING_MISSING_GLYPHS);
    layer top = layer_place(&drawn.image, drawn.body, call);
    if (drawn.overflows || is_clipped(&top, drawn.body, call->input))
        *call->warnings |= WARNING_BIT(WARNING_TEXT_CLIPPED);
    if (drawn.image.channels == 1)
        top.ink = &params.color;
    else
        top.opacity *= params.color.a / 255;
    bool ok = layer_draw_frames(pic, output_channels(call), &top, call->exec, error);
    warp_image_free(&drawn.image);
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
    .gain = OP_GAIN_COVERED,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
