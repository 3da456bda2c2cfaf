#include <string.h>
#include <warp/tone.h>

#include "api/ops/rules.h"
#include "api/ops/tone/colors.h"
#include "api/ops/tone/curve.h"

/* A table size at which whole levels and whole degrees both fall on entries. */
#define TABLE_SIZE (2 * 6120 + 1)

#define POINTS(highest)                                                                            \
    .min = 2, .max = WARP_CURVE_MAX_POINTS, .item = ARG_ITEM(.type = ARG_PAIR, .max = (highest))

static const char *const space_names[] = {"rgb", "cmyk", "hsi", NULL};

static const arg_def args[] = {
    {"space", ARG_CHOICE,
     "The colour space that the curves work in. By default it follows from the channels that you "
     "name, and is otherwise `rgb`.",
     .choices = space_names},
    {"points", ARG_LIST,
     "The main curve, as `[in, out]` levels in order of `in`. It is applied after the curves of "
     "single channels. It changes red, green and blue in `rgb`, all four inks in `cmyk`, and "
     "intensity in `hsi`.",
     POINTS(255)},
    {"red", ARG_LIST, "Points for red, in `rgb`.", POINTS(255)},
    {"green", ARG_LIST, "Points for green, in `rgb`.", POINTS(255)},
    {"blue", ARG_LIST, "Points for blue, in `rgb`.", POINTS(255)},
    {"cyan", ARG_LIST, "Points for cyan, in `cmyk`, where R = (1 - C)(1 - K).", POINTS(255)},
    {"magenta", ARG_LIST, "Points for magenta, in `cmyk`.", POINTS(255)},
    {"yellow", ARG_LIST, "Points for yellow, in `cmyk`.", POINTS(255)},
    {"black", ARG_LIST, "Points for black, in `cmyk`: K = 1 - max(R, G, B).", POINTS(255)},
    {"hue", ARG_LIST, "Points for hue, in `hsi`, as degrees from red.", POINTS(360)},
    {"saturation", ARG_LIST, "Points for saturation, in `hsi`: 1 - min(R, G, B) / I.", POINTS(255)},
    {"intensity", ARG_LIST, "Points for intensity, in `hsi`: I = (R + G + B) / 3.", POINTS(255)},
    {0},
};

/* In the order of space_names. */
static const struct space {
    const char *channels[5];
    const char *tinting[4]; /* those that can give colour to grey */
    int first_shared;       /* `points` changes this channel and the later ones */
} spaces[] = {
    {{"red", "green", "blue"}, {"red", "green", "blue"}, 0},
    {{"cyan", "magenta", "yellow", "black"}, {"cyan", "magenta", "yellow"}, 0},
    {{"hue", "saturation", "intensity"}, {NULL}, 2},
};

static const struct space *space_of(const json_t *given)
{
    return &spaces[arg_choice(given, "space", space_names)];
}

static warp_curve read_curve(const json_t *given, const char *name)
{
    const json_t *points = json_object_get(given, name);
    double whole = strcmp(name, "hue") == 0 ? 360 : 255;
    warp_curve made = {.count = (int)json_array_size(points)};
    for (int i = 0; i < made.count; i++) {
        warp_point point = value_point(json_array_get(points, i), 0, 0);
        made.x[i] = point.x / whole;
        made.y[i] = point.y / whole;
    }
    return made;
}

static bool check_rising(const json_t *given, const char *name, api_error *error)
{
    warp_curve points = read_curve(given, name);
    for (int i = 1; i < points.count; i++) {
        if (points.x[i] - points.x[i - 1] < 1e-9) {
            api_fail(error, 422, "invalid_argument",
                     "each [in, out] of %s must have a higher `in` than the one before", name);
            api_error_under_index(error, i);
            return api_error_under(error, name);
        }
    }
    return true;
}

/* Also makes it the default, if one of its channels is named. */
static bool check_space(json_t *given, int space, api_error *error)
{
    const char *named = rule_first_given(given, spaces[space].channels);
    if (!named || arg_is(given, "space", space_names[space]))
        return true;
    if (!arg_has(given, "space"))
        return json_object_set_new(given, "space", json_string(space_names[space])) == 0 ||
               api_fail_memory(error);
    api_fail(error, 422, "conflicting_arguments",
             "\"%s\" is a channel of %s, not of %s; give each space a curves of its own", named,
             space_names[space], arg_text(given, "space"));
    return api_error_under(error, named);
}

static bool check(json_t *given, api_error *error)
{
    bool has_curve = false;
    for (const arg_def *arg = args; arg->type; arg++) {
        has_curve |= arg->type == ARG_LIST && arg_has(given, arg->name);
        if (!check_rising(given, arg->name, error))
            return false;
    }
    if (!has_curve)
        return api_fail(error, 422, "missing_argument",
                        "curves needs \"points\", or those of a channel such as \"red\"");
    for (int space = 0; space_names[space]; space++)
        if (!check_space(given, space, error))
            return false;
    return rule_default(given, "space", "\"rgb\"", error);
}

/* False if the channel has no curve. */
static bool pass_channel(float *values, int count, const json_t *given, int channel)
{
    const struct space *space = space_of(given);
    warp_curve own = read_curve(given, space->channels[channel]);
    warp_curve shared =
        channel >= space->first_shared ? read_curve(given, "points") : (warp_curve){0};
    warp_curve_evaluate(values, count, &own);
    warp_curve_evaluate(values, count, &shared);
    return own.count || shared.count;
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    (void)pic;
    (void)error;
    for (int c = 0; c < tones->channels; c++)
        pass_channel(tones->values[c], tones->levels, call->args, c);
    return true;
}

static int output_channels(const op_call *call)
{
    return channels_for(call, call->input.channels > 2 ||
                                  rule_first_given(call->args, space_of(call->args)->tinting));
}

static bool is_curve(const op_call *call)
{
    return arg_is(call->args, "space", "rgb") && output_channels(call) == call->input.channels;
}

static warp_status map_frame(const warp_image *dst, const warp_image *src, const void *curves,
                             const warp_exec *exec)
{
    return warp_map_space(dst, src, curves, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    if (arg_is(call->args, "space", "rgb"))
        return curve_apply_alone(pic, call, error);
    warp_space_curves curves = {
        arg_is(call->args, "space", "cmyk") ? WARP_SPACE_CMYK : WARP_SPACE_HSI, .size = TABLE_SIZE};
    op_curve tables[4] = {0};
    bool ok = true;
    for (int c = 0; ok && space_of(call->args)->channels[c]; c++) {
        ok = curve_start(&tables[c], 1, TABLE_SIZE, error);
        if (ok && pass_channel(tables[c].values[0], TABLE_SIZE, call->args, c))
            curves.tables[c] = tables[c].values[0];
    }
    ok = ok && recolor(pic, output_channels(call), map_frame, &curves, call->exec, error);
    for (int c = 0; c < 4; c++)
        curve_free(&tables[c]);
    return ok;
}

const op_def curves_op = {
    .name = "curves",
    .summary = "Adjusts tones with smooth curves. A curve passes through its points, never "
               "overshoots between them (PCHIP), and is flat beyond the first and the last.",
    .args = args,
    .example = "{\"points\": [[0, 0], [64, 36], [192, 220], [255, 255]], "
               "\"blue\": [[0, 60], [255, 190]]}",
    .check = check,
    .curve = curve,
    .curve_is_fixed = true,
    .is_curve = is_curve,
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = curve_scratch_bytes,
};
