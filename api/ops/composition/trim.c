#include <math.h>

#include "api/ops/op.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"threshold", ARG_NUMBER,
     "How many levels, out of 255, a channel may differ from the border's colour and still be "
     "border.",
     .preset = "10", .max = 255},
    {"color", ARG_COLOR, .help = "The border's colour. By default that of the top left pixel."},
    {"symmetric", ARG_CHOICE,
     "Cut as much from the left as from the right (`horizontal`), from the top as from the bottom, "
     "or both.",
     .choices = ARG_CHOICES("horizontal", "vertical", "both")},
    {0},
};

typedef struct border {
    warp_color color; /* premultiplied, so that all transparent pixels are alike */
    double threshold;
} border;

static warp_color premultiplied(warp_color color)
{
    double share = color.a / 255;
    return (warp_color){color.r * share, color.g * share, color.b * share, color.a};
}

static warp_color color_at(const warp_image *image, int x, int y)
{
    const uint8_t *pixel = warp_image_pixel(image, x, y);
    double levels[4] = {0}, unit = warp_image_max(image) / 255.0;
    for (int c = 0; c < image->channels; c++)
        levels[c] = warp_sample_get(pixel, c, image->depth) / unit;
    double alpha = warp_has_alpha(image->channels) ? levels[image->channels - 1] : 255;
    if (image->channels < 3)
        return (warp_color){levels[0], levels[0], levels[0], alpha};
    return (warp_color){levels[0], levels[1], levels[2], alpha};
}

static bool is_border(const border *rim, const warp_image *image, int x, int y)
{
    warp_color color = premultiplied(color_at(image, x, y));
    return fabs(color.r - rim->color.r) <= rim->threshold &&
           fabs(color.g - rim->color.g) <= rim->threshold &&
           fabs(color.b - rim->color.b) <= rim->threshold &&
           fabs(color.a - rim->color.a) <= rim->threshold;
}

static void include_row(warp_rect *content, const border *rim, const warp_image *image, int y)
{
    int left = 0, right = image->width;
    while (left < right && is_border(rim, image, left, y))
        left++;
    if (left == right)
        return;
    while (is_border(rim, image, right - 1, y))
        right--;
    *content = (warp_rect){min_double(content->left, left), min_double(content->top, y),
                           max_double(content->right, right), max_double(content->bottom, y + 1)};
}

static bool choose_window(warp_box *window, const picture *pic, const op_call *call,
                          api_error *error)
{
    const json_t *named = json_object_get(call->args, "color");
    border rim = {premultiplied(named ? value_color(named) : color_at(&pic->frames[0], 0, 0)),
                  arg_number(call->args, "threshold")};
    warp_shape shape = picture_shape(pic);
    warp_rect content = {shape.width, shape.height, 0, 0};
    for (int i = 0; i < pic->frame_count; i++) {
        for (int y = 0; y < shape.height; y++) {
            if (warp_exec_cancelled(call->exec))
                return api_check(error, WARP_CANCELLED);
            include_row(&content, &rim, &pic->frames[i], y);
        }
    }
    if (content.right == 0)
        content = (warp_rect){0, 0, shape.width, shape.height};
    if (arg_choice(call->args, "symmetric", ARG_CHOICES("horizontal", "both")) >= 0) {
        content.left = min_double(content.left, shape.width - content.right);
        content.right = shape.width - content.left;
    }
    if (arg_choice(call->args, "symmetric", ARG_CHOICES("vertical", "both")) >= 0) {
        content.top = min_double(content.top, shape.height - content.bottom);
        content.bottom = shape.height - content.top;
    }
    *window = (warp_box){(int)content.left, (int)content.top, (int)(content.right - content.left),
                         (int)(content.bottom - content.top)};
    return true;
}

static bool plan(op_geometry *geometry, const op_call *call, api_error *error)
{
    (void)error;
    geometry->window_width = call->input.width;
    geometry->window_height = call->input.height;
    return true;
}

const op_def trim_op = {
    .name = "trim",
    .summary = "Cuts away a border of one colour, or a transparent one. An animation loses only "
               "the border that all its frames share. A picture that is all border is not changed.",
    .args = args,
    .example = "{\"threshold\": 20}",
    .geometry = plan,
    .choose_window = choose_window,
};
