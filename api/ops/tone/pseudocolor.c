#include <stdlib.h>
#include <warp/tone.h>

#include "api/ops/rules.h"
#include "api/ops/tone/color_maps.h"
#include "api/ops/tone/colors.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"colors", ARG_EITHER,
     "A named colour map, or your own colours, evenly spaced from dark to light. Slices get evenly "
     "spaced colours from it. To choose each slice's colour, list one for each.",
     .preset = "\"viridis\"",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = color_map_names}, {COLOR_LIST})},
    {"levels", ARG_INTEGER, "Cuts the range into this many equal slices, each of one colour.",
     .min = 2, .max = 256},
    {"breaks", ARG_LIST,
     "Instead of `levels`: the levels at which a new slice begins, out of 255 and in rising order.",
     .min = 1, .max = 255, .item = ARG_ITEM(.type = ARG_NUMBER, .max = 255)},
    {0},
};

static double break_at(const json_t *breaks, int index)
{
    return json_number_value(json_array_get(breaks, index));
}

static bool check(json_t *given, api_error *error)
{
    const json_t *breaks = json_object_get(given, "breaks");
    for (int i = 1; i < (int)json_array_size(breaks); i++) {
        if (break_at(breaks, i) <= break_at(breaks, i - 1)) {
            api_fail(error, 422, "invalid_argument", "breaks must rise, and %g follows %g",
                     break_at(breaks, i), break_at(breaks, i - 1));
            api_error_under_index(error, i);
            return api_error_under(error, "breaks");
        }
    }
    return rule_apart(given, NAMES("levels"), NAMES("breaks"), error) &&
           check_opaque(given, "colors", error);
}

static warp_palette read_stops(const json_t *given)
{
    const json_t *colors = json_object_get(given, "colors");
    return json_is_array(colors) ? palette_of_list(colors)
                                 : color_map(arg_choice(given, "colors", color_map_names));
}

static void sample_map(float color[3], const warp_palette *stops, double position)
{
    double place = position * (stops->size - 1);
    int before = min_int((int)place, stops->size - 2);
    const uint8_t *from = stops->colors[before], *to = stops->colors[before + 1];
    for (int c = 0; c < 3; c++)
        color[c] = (float)((from[c] + (to[c] - from[c]) * (place - before)) / 255);
}

static void fill_table(float *table, int max, const json_t *given)
{
    warp_palette stops = read_stops(given);
    const json_t *breaks = json_object_get(given, "breaks");
    int break_count = (int)json_array_size(breaks), passed = 0;
    /* A continuous map has a slice for each level. */
    int slices = arg_has(given, "levels") ? arg_int(given, "levels") : max + 1;
    for (int level = 0; level <= max; level++) {
        while (passed < break_count && level >= break_at(breaks, passed) * max / 255)
            passed++;
        int slice = (int)((int64_t)level * slices / (max + 1));
        sample_map(table + 3 * level, &stops,
                   breaks ? (double)passed / break_count : (double)slice / (slices - 1));
    }
}

static int output_channels(const op_call *call)
{
    warp_palette stops = read_stops(call->args);
    return channels_for(call, palette_is_colored(&stops));
}

static size_t table_bytes(const op_call *call)
{
    return sizeof(float[3]) << call->input.depth;
}

static warp_status map_frame(const warp_image *dst, const warp_image *src, const void *table,
                             const warp_exec *exec)
{
    return warp_map_luma(dst, src, table, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    float *table = malloc(table_bytes(call));
    if (!table)
        return api_fail_memory(error);
    fill_table(table, warp_image_max(pic->frames), call->args);
    bool ok = recolor(pic, output_channels(call), map_frame, table, call->exec, error);
    free(table);
    return ok;
}

const op_def pseudocolor_op = {
    .name = "pseudocolor",
    .summary = "Colours the picture by brightness (luma), as in a heat map. The colours blend "
               "smoothly, unless `levels` or `breaks` cuts the range into slices.",
    .args = args,
    .example = "{\"colors\": \"viridis\"}",
    .check = check,
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = table_bytes,
};
