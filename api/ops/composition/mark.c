#include <math.h>

#include "api/ops/composition/layer.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"points", ARG_LIST, "Where to draw. A pixel's centre is at its coordinates plus 0.5.",
     .required = true, .max = 20000, .item = ARG_ITEM(.type = ARG_POINT)},
    {"shape", ARG_CHOICE, "What to draw around each point.", .preset = "\"cross\"",
     .choices = ARG_CHOICES("cross", "circle")},
    {"color", ARG_COLOR, "The colour of the lines.", .preset = "\"red\""},
    {"size", ARG_NUMBER, "The width of a mark, in pixels.", .preset = "15", .min = 1, .max = 500},
    {"thickness", ARG_NUMBER, "The width of its lines, in pixels.", .preset = "2", .max = 100,
     .above_min = true},
    {0},
};

typedef struct figure {
    bool circle;
    double size, thickness;
} figure;

/* How much of a pixel a band covers, when their centres are `offset` apart. */
static double overlap(double offset, double width)
{
    return max_double(min_double(offset + 0.5, width / 2) - max_double(offset - 0.5, -width / 2),
                      0);
}

static double coverage(const figure *mark, double dx, double dy)
{
    if (mark->circle)
        return overlap(hypot(dx, dy) - (mark->size - mark->thickness) / 2, mark->thickness);
    double long_x = overlap(dx, mark->size), thin_x = overlap(dx, mark->thickness);
    double long_y = overlap(dy, mark->size), thin_y = overlap(dy, mark->thickness);
    return long_x * thin_y + thin_x * long_y - thin_x * thin_y;
}

/* Draws into the layer's own image, and moves the layer to the point. */
static void stamp(layer *top, const figure *mark, warp_point point)
{
    top->x = (int)floor(point.x - mark->size / 2) - 1;
    top->y = (int)floor(point.y - mark->size / 2) - 1;
    for (int y = 0; y < top->image.height; y++) {
        uint8_t *row = warp_image_row(&top->image, y);
        for (int x = 0; x < top->image.width; x++)
            row[x] = (uint8_t)round_level(
                255 * coverage(mark, top->x + x + 0.5 - point.x, top->y + y + 0.5 - point.y), 255);
    }
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    figure mark = {.circle = arg_is(call->args, "shape", "circle"),
                   .size = arg_number(call->args, "size")};
    mark.thickness = min_double(arg_number(call->args, "thickness"), mark.size);
    warp_color ink = value_color(json_object_get(call->args, "color"));
    layer top = {.ink = &ink, .opacity = 1};
    int side = (int)ceil(mark.size) + 3, channels = channels_under_ink(call);
    bool ok = layer_prepare(pic, channels, error) &&
              api_check(error, warp_image_alloc(&top.image, (warp_shape){side, side, 1, 8}));
    const json_t *points = json_object_get(call->args, "points");
    for (size_t i = 0; ok && i < json_array_size(points); i++) {
        stamp(&top, &mark,
              value_point(json_array_get(points, i), call->input.width, call->input.height));
        ok = warp_exec_cancelled(call->exec)
                 ? api_check(error, WARP_CANCELLED)
                 : layer_draw_frames(pic, channels, &top, call->exec, error);
    }
    warp_image_free(&top.image);
    return ok;
}

const op_def mark_op = {
    .name = "mark",
    .summary = "Draws a cross or a circle at each point, to check control points by eye.",
    .args = args,
    .example = "{\"points\": [[\"25%\", \"25%\"], [\"75%\", \"30%\"], [\"50%\", \"70%\"]], "
               "\"size\": 25, \"color\": \"lime\"}",
    .apply = apply,
    .gain = OP_GAIN_COVERED,
    .output_channels = channels_under_ink,
};
