/* STEP_COVER. The operation runs again on a blank of the photo's size, whose alpha then shows what
 * it hides. */
#include "api/job/run/execute.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

typedef struct pixel_range {
    int first, end;
} pixel_range;

/* The photo's pixels that one of the map's has a share in, when a viewer enlarges it bilinearly. */
static pixel_range reach_of(int index, int count, int full)
{
    double span = (double)full / count, centre = (index + 0.5) * span;
    return (pixel_range){(int)fmax(floor(centre - span + 0.5), 0),
                         (int)fmin(ceil(centre + span - 0.5), full)};
}

/* For each column, the most that alpha has moved from `blank` in those rows. False if none has. */
static bool most_hidden(uint8_t *columns, const warp_image *canvas, pixel_range rows, uint8_t blank)
{
    bool any = false;
    int width = canvas->width, channels = canvas->channels;
    memset(columns, 0, width);
    for (int y = rows.first; y < rows.end; y++) {
        const uint8_t *row = warp_image_row(canvas, y), *alpha = row + channels - 1;
        if (row[0] == blank && !memcmp(row, row + 1, warp_image_row_bytes(canvas) - 1))
            continue;
        any = true;
        for (int x = 0; x < width; x++, alpha += channels)
            columns[x] = (uint8_t)max_int(columns[x], *alpha ^ blank);
    }
    return any;
}

/* Each pixel goes by the most that is hidden within its reach. A mean would leave gain on thin
 * letters, and a trace of what is under a narrow bar. */
static void fade_row(const warp_image *map, int y, const uint8_t *columns, int full_width,
                     warp_color neutral)
{
    const double levels[] = {neutral.r, neutral.g, neutral.b};
    int max = warp_image_max(map);
    for (int x = 0; x < map->width; x++) {
        pixel_range reach = reach_of(x, map->width, full_width);
        int hidden = 0;
        for (int column = reach.first; column < reach.end; column++)
            hidden = max_int(hidden, columns[column]);
        uint8_t *pixel = warp_image_pixel(map, x, y);
        for (int c = 0; hidden && c < min_int(map->channels, 3); c++) {
            int had = warp_sample_get(pixel, c, map->depth);
            warp_sample_set(pixel, c, map->depth,
                            round_level(had + (levels[c] * max / 255 - had) * hidden / 255, max));
        }
    }
}

bool cover_run(picture *map, const pipeline *pipe, const step *cover, api_error *error)
{
    const op_def *def = op_list_def(&pipe->params.ops, cover->first_op);
    op_call call = step_call(pipe, cover, cover->first_op);
    uint8_t blank = def->gain == OP_GAIN_MASKED ? 255 : 0;
    picture canvas;
    if (!picture_alloc(&canvas, cover->subject, 1, error))
        return false;
    memset(canvas.frames->data, blank, warp_shape_bytes(cover->subject));
    uint8_t *columns = malloc(cover->subject.width);
    bool ok = (columns || api_fail_memory(error)) && def->apply(&canvas, &call, error) &&
              picture_convert(map, cover->output.channels, cover->output.depth, error);
    for (int y = 0; ok && columns && y < cover->output.height; y++) {
        pixel_range rows = reach_of(y, cover->output.height, cover->subject.height);
        if (most_hidden(columns, canvas.frames, rows, blank))
            fade_row(map->frames, y, columns, cover->subject.width, pipe->params.background);
        ok = context_check_deadline(pipeline_context(pipe), error);
    }
    free(columns);
    picture_free(&canvas);
    return ok;
}
