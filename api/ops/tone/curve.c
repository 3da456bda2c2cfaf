#include "api/ops/tone/curve.h"

#include <math.h>
#include <stdlib.h>
#include <warp/tone.h>

#include "api/ops/tone/colors.h"
#include "core/base/numbers.h"

bool curve_start(op_curve *curve, int channels, int levels, api_error *error)
{
    float *values = calloc((size_t)channels * levels, sizeof *values);
    *curve = (op_curve){{values}, channels, levels};
    if (!values) {
        api_fail_memory(error);
        return false;
    }
    for (int c = 0; c < channels; c++) {
        curve->values[c] = values + c * levels;
        for (int i = 0; i < levels; i++)
            curve->values[c][i] = (float)i / (float)(levels - 1);
    }
    return true;
}

void curve_free(op_curve *curve)
{
    free(curve->values[0]);
    *curve = (op_curve){0};
}

bool curve_look_up(const picture *pic, const op_curve *curve, const warp_exec *exec,
                   api_error *error)
{
    uint16_t *table = calloc((size_t)curve->channels * curve->levels, sizeof *table);
    if (!table)
        return api_fail_memory(error);
    int max = curve->levels - 1;
    for (int c = 0; c < curve->channels; c++)
        for (int i = 0; i <= max; i++)
            table[c * curve->levels + i] = round_level((double)curve->values[c][i] * max, max);
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = warp_look_up(&pic->frames[i], table, exec);
    free(table);
    return api_check(error, status);
}

bool curve_is_per_channel(const op_call *call)
{
    return call->input.channels < 3 || !arg_is(call->args, "channels", "intensity");
}

static warp_status intensity_frame(const warp_image *dst, const warp_image *src, const void *table,
                                   const warp_exec *exec)
{
    return warp_map_intensity(dst, src, table, exec);
}

bool curve_apply_alone(picture *pic, const op_call *call, api_error *error)
{
    const op_def *def = op_find(arg_text(call->args, "op"));
    int channels = def->output_channels ? def->output_channels(call) : call->input.channels;
    if (!set_channels(pic, channels, call->exec, error))
        return false;
    bool per_channel = curve_is_per_channel(call);
    int max = warp_image_max(pic->frames);
    op_curve curve;
    bool ok =
        curve_start(&curve, per_channel ? warp_color_channels(channels) : 1,
                    (per_channel ? max : 3 * max) + 1, error) &&
        def->curve(&curve, pic, call, error) &&
        (per_channel ? curve_look_up(pic, &curve, call->exec, error)
                     : recolor(pic, channels, intensity_frame, curve.values[0], call->exec, error));
    curve_free(&curve);
    return ok;
}

size_t curve_scratch_bytes(const op_call *call)
{
    (void)call;
    return CURVE_SCRATCH_BYTES;
}

void curve_raise(float *values, int levels, double exponent)
{
    for (int i = 0; exponent != 1 && i < levels; i++)
        values[i] = (float)pow(values[i], exponent);
}
