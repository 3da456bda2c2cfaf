#include "api/ops/composition/layer.h"

#include <math.h>

#include "api/codec/profile.h"
#include "api/ops/geometry/gravity.h"
#include "core/base/numbers.h"
#include "core/base/tasks.h"

#define TASK_PIXELS 65536

const arg_def layer_args[] = {
    {"x", ARG_LENGTH_X,
     .help = "The distance from the left edge, or from the edge or centre that `gravity` names."},
    {"y", ARG_LENGTH_Y,
     .help = "The distance from the top edge, or from the edge or centre that `gravity` names."},
    {"gravity", ARG_CHOICE,
     "The corner or side to place it against. By default `northwest` with `x` or `y`, else "
     "`center`.",
     .choices = gravity_compass},
    {"opacity", ARG_NUMBER, "0 is invisible.", .preset = "1", .max = 1},
    {"blend", ARG_CHOICE,
     "How the colours mix, as in CSS `mix-blend-mode`. `behind` shows it only where the picture is "
     "transparent.",
     .preset = "\"normal\"", .choices = blend_names},
    {"tile", ARG_EITHER, "Repeat it over the whole picture, or in one row or column.",
     .preset = "false",
     .fields = ARG_FIELDS({.type = ARG_BOOL},
                          {.type = ARG_CHOICE, .choices = ARG_CHOICES("horizontal", "vertical")})},
    {"gap", ARG_INTEGER, "Pixels between tiles.", .preset = "0", .max = WARP_MAX_SIDE},
    {"gap_x", ARG_LENGTH_X, "Replaces `gap` between columns.", .max = WARP_MAX_SIDE},
    {"gap_y", ARG_LENGTH_Y, "Replaces `gap` between rows.", .max = WARP_MAX_SIDE},
    {"spread", ARG_BOOL,
     .help = "Start the tiles at the edge and, if two or more fit, space whole ones evenly from "
             "edge to edge."},
    {0},
};

static bool write_default(json_t *args, const char *name, json_t *value, api_error *error)
{
    bool ok = arg_has(args, name) || json_object_set(args, name, value) == 0;
    json_decref(value);
    return ok || api_fail_memory(error);
}

bool layer_check(json_t *args, api_error *error)
{
    bool offset = arg_has(args, "x") || arg_has(args, "y");
    return write_default(args, "gravity", json_string(offset ? "northwest" : "center"), error) &&
           write_default(args, "x", json_real(0), error) &&
           write_default(args, "y", json_real(0), error);
}

/* Against the far edge, a distance runs backward. */
static int inward(const json_t *distance, int whole, double share)
{
    int pixels = (int)floor(value_length(distance, whole) + 0.5);
    return share == 1 ? -pixels : pixels;
}

static int gap_of(const json_t *args, const char *name, int whole)
{
    const json_t *gap = json_object_get(args, arg_has(args, name) ? name : "gap");
    return (int)fmin(round(value_length(gap, whole)), WARP_MAX_SIDE);
}

/* Repeats along one axis from `start`. Gives the length from the picture's edge that is filled. */
static int tile_along(int *start, int *gap, int size, int whole, const json_t *args)
{
    if (!arg_bool(args, "spread"))
        return whole;
    *start = 0;
    int count = (whole + *gap) / (size + *gap);
    if (count < 2)
        return whole;
    *gap = (whole - count * size) / (count - 1);
    return count * (size + *gap) - *gap;
}

static void tile(layer *top, const op_call *call)
{
    bool both = arg_bool(call->args, "tile");
    bool across = both || arg_is(call->args, "tile", "horizontal");
    bool down = both || arg_is(call->args, "tile", "vertical");
    if (!across && !down)
        return;
    warp_box *area = &top->tiled;
    *area = (warp_box){across ? 0 : top->x, down ? 0 : top->y, top->image.width, top->image.height};
    if (across)
        area->width = tile_along(&top->x, &top->gap_x, area->width, call->input.width, call->args);
    if (down)
        area->height =
            tile_along(&top->y, &top->gap_y, area->height, call->input.height, call->args);
}

layer layer_place(const warp_image *image, warp_box body, const op_call *call)
{
    const json_t *args = call->args;
    int width = call->input.width, height = call->input.height;
    const char *gravity = arg_text(args, "gravity");
    warp_box place = gravity_place(gravity, body.width, body.height, width, height);
    warp_point share = gravity_share(gravity);
    layer top = {
        .image = *image,
        .x = place.x - body.x + inward(json_object_get(args, "x"), width, share.x),
        .y = place.y - body.y + inward(json_object_get(args, "y"), height, share.y),
        .gap_x = gap_of(args, "gap_x", width),
        .gap_y = gap_of(args, "gap_y", height),
        .opacity = (float)arg_number(args, "opacity"),
        .mode = arg_choice(args, "blend", blend_names),
    };
    tile(&top, call);
    return top;
}

static blend_pixel load(const warp_image *image, int x, int y)
{
    const uint8_t *samples = warp_image_pixel(image, x, y);
    float max = (float)warp_image_max(image);
    blend_pixel pixel = {.alpha = 1};
    for (int c = 0; c < 3; c++)
        pixel.rgb[c] =
            (float)warp_sample_get(samples, image->channels < 3 ? 0 : c, image->depth) / max;
    if (warp_has_alpha(image->channels))
        pixel.alpha = (float)warp_sample_get(samples, image->channels - 1, image->depth) / max;
    return pixel;
}

static void store(const warp_image *image, int x, int y, blend_pixel pixel)
{
    uint8_t *samples = warp_image_pixel(image, x, y);
    int max = warp_image_max(image), colors = warp_color_channels(image->channels);
    for (int c = 0; c < image->channels; c++)
        warp_sample_set(samples, c, image->depth,
                        round_level((double)(c < colors ? pixel.rgb[c] : pixel.alpha) * max, max));
}

static blend_pixel layer_pixel(const layer *top, int x, int y)
{
    blend_pixel pixel = load(&top->image, x, y);
    const warp_color *ink = top->ink;
    if (ink)
        pixel =
            (blend_pixel){{ink->r / 255, ink->g / 255, ink->b / 255}, pixel.rgb[0] * ink->a / 255};
    pixel.alpha *= top->opacity;
    return pixel;
}

typedef struct drawing {
    const warp_image *dst;
    const layer *top;
    warp_box area; /* of dst */
    int task_rows;
} drawing;

static int wrap(int position, int period)
{
    return (position % period + period) % period;
}

static void draw_row(const drawing *job, int y)
{
    const layer *top = job->top;
    int period = top->image.width + top->gap_x;
    int u = wrap(job->area.x - top->x, period),
        v = wrap(y - top->y, top->image.height + top->gap_y);
    if (v >= top->image.height)
        return;
    for (int x = job->area.x; x < job->area.x + job->area.width; x++) {
        blend_pixel pixel = u < top->image.width ? layer_pixel(top, u, v) : (blend_pixel){0};
        if (pixel.alpha == 1 && top->mode == BLEND_NORMAL)
            store(job->dst, x, y, pixel);
        else if (pixel.alpha > 0)
            store(job->dst, x, y, blend_over(load(job->dst, x, y), pixel, top->mode));
        u = u + 1 < period ? u + 1 : 0;
    }
}

static warp_status draw_rows(const void *opaque, int index, void *scratch)
{
    (void)scratch;
    const drawing *job = opaque;
    int end = min_int((index + 1) * job->task_rows, job->area.height);
    for (int row = index * job->task_rows; row < end; row++)
        draw_row(job, job->area.y + row);
    return WARP_OK;
}

static warp_box covered_area(const warp_image *dst, const layer *top)
{
    warp_box all = top->tiled.width
                       ? top->tiled
                       : (warp_box){top->x, top->y, top->image.width, top->image.height};
    int left = max_int(all.x, 0), upper = max_int(all.y, 0);
    return (warp_box){left, upper, min_int(all.x + all.width, dst->width) - left,
                      min_int(all.y + all.height, dst->height) - upper};
}

warp_status layer_draw(const warp_image *dst, const layer *top, const warp_exec *exec)
{
    drawing job = {.dst = dst, .top = top, .area = covered_area(dst, top)};
    if (job.area.width <= 0 || job.area.height <= 0)
        return WARP_OK;
    job.task_rows = divide_up(TASK_PIXELS, job.area.width);
    warp_tasks tasks = {
        .count = divide_up(job.area.height, job.task_rows), .run = draw_rows, .job = &job};
    return warp_tasks_run(&tasks, exec);
}

bool layer_prepare(picture *pic, int channels, api_error *error)
{
    pic->palette_size = 0;
    return picture_convert(pic, channels, picture_shape(pic).depth, error);
}

bool layer_draw_frames(picture *pic, int channels, const layer *top, const warp_exec *exec,
                       api_error *error)
{
    layer converted = *top;
    warp_color ink = top->ink ? *top->ink : (warp_color){0};
    converted.ink = top->ink ? &ink : NULL;
    bool ok = layer_prepare(pic, channels, error) &&
              (top->ink ? profile_convert_color(pic->profile, &ink, error)
                        : profile_from_srgb(pic->profile, &top->image, exec, error));
    for (int i = 0; ok && i < pic->frame_count; i++)
        ok = api_check(error, layer_draw(&pic->frames[i], &converted, exec));
    return ok;
}

int channels_under(int channels, bool colored)
{
    return colored && channels < 3 ? channels + 2 : channels;
}

bool is_colored(warp_color color)
{
    return color.r != color.g || color.r != color.b;
}

int channels_under_ink(const op_call *call)
{
    return channels_under(call->input.channels,
                          is_colored(value_color(json_object_get(call->args, "color"))));
}
