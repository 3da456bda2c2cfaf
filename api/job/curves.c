#include "api/job/curves.h"

#include <stdlib.h>

#include "core/base/numbers.h"
#include "core/base/tasks.h"

#define BAND_PIXELS (1 << 18)

typedef struct lookup {
    const warp_image *image;
    const uint16_t *table; /* `levels` entries for each colour channel in turn */
    int band_rows;
} lookup;

/* Inlined for each layout, so that the loop over channels unrolls. */
static inline __attribute__((always_inline)) void
look_up_pixels(uint8_t *row, int width, const uint16_t *table, int channels, int depth)
{
    for (ptrdiff_t i = 0; i < (ptrdiff_t)width * channels; i += channels)
#pragma GCC unroll 3
        for (int c = 0; c < warp_color_channels(channels); c++)
            warp_sample_set(row, i + c, depth,
                            table[(c << depth) + warp_sample_get(row, i + c, depth)]);
}

static void look_up_row(uint8_t *row, warp_shape shape, const uint16_t *table)
{
    if (shape.depth == 16)
        look_up_pixels(row, shape.width, table, shape.channels, 16);
    else if (shape.channels == 4)
        look_up_pixels(row, shape.width, table, 4, 8);
    else if (shape.channels == 3)
        look_up_pixels(row, shape.width, table, 3, 8);
    else if (shape.channels == 2)
        look_up_pixels(row, shape.width, table, 2, 8);
    else
        look_up_pixels(row, shape.width, table, 1, 8);
}

static warp_status look_up_band(const void *opaque, int band, void *scratch)
{
    (void)scratch;
    const lookup *task = opaque;
    int end = min_int((band + 1) * task->band_rows, task->image->height);
    for (int y = band * task->band_rows; y < end; y++)
        look_up_row(warp_image_row(task->image, y), warp_image_shape(task->image), task->table);
    return WARP_OK;
}

static bool look_up(const picture *pic, const op_curve *curve, uint16_t *table,
                    const warp_exec *exec, api_error *error)
{
    int max = curve->levels - 1;
    for (int c = 0; c < curve->channels; c++)
        for (int i = 0; i <= max; i++)
            table[c * curve->levels + i] = round_level((double)curve->values[c][i] * max, max);
    for (int i = 0; i < pic->frame_count; i++) {
        const warp_image *frame = &pic->frames[i];
        lookup task = {frame, table, divide_up(BAND_PIXELS, frame->width)};
        warp_tasks bands = {divide_up(frame->height, task.band_rows), look_up_band, .job = &task};
        if (!api_check(error, warp_tasks_run(&bands, exec)))
            return false;
    }
    return true;
}

static bool compose(op_curve *curve, float *values, const picture *pic, const pipeline *line,
                    const step *curves, api_error *error)
{
    for (int c = 0; c < curve->channels; c++) {
        curve->values[c] = values + c * curve->levels;
        for (int i = 0; i < curve->levels; i++)
            curve->values[c][i] = (float)i / (float)(curve->levels - 1);
    }
    const op_list *ops = &line->params.ops;
    for (int position = curves->first_op; position < curves->end_op; position++) {
        op_call call = pipeline_call(line, position, curves->input);
        if (!op_list_def(ops, position)->curve(curve, pic, &call, error))
            return op_list_blame(ops, position, error);
    }
    return true;
}

bool curves_run(picture *pic, const pipeline *line, const step *curves, api_error *error)
{
    op_curve curve = {.channels = warp_color_channels(curves->input.channels),
                      .levels = 1 << curves->input.depth};
    float *values = calloc((size_t)curve.channels * curve.levels, sizeof *values);
    uint16_t *table = calloc((size_t)curve.channels * curve.levels, sizeof *table);
    bool ok = values && table
                  ? compose(&curve, values, pic, line, curves, error) &&
                        look_up(pic, &curve, table, line->params.assets->request.exec, error)
                  : api_fail_memory(error);
    free(values);
    free(table);
    return ok;
}
