#include "api/analysis/placeholder.h"

#include <math.h>
#include <warp/render.h>

#include "core/base/numbers.h"

/* Colours are grouped by the top four bits of each channel. */
#define CELL_BITS 4

static warp_stage preview_stage(int width, int height)
{
    double scale = fmin(1, (double)PREVIEW_SIDE / max_int(width, height));
    return warp_stage_resize(width, height, max_int(1, (int)lround(width * scale)),
                             max_int(1, (int)lround(height * scale)));
}

warp_status preview_make(warp_image *preview, const warp_image *image, const warp_exec *exec)
{
    warp_stage stage = preview_stage(image->width, image->height);
    warp_plan_params params = {.stages = &stage, .stage_count = 1, .interpolation = WARP_AREA};
    warp_image small = {0};
    warp_status status = warp_render(&small, image, &params, exec);
    if (status == WARP_OK)
        status = warp_image_alloc(preview, (warp_shape){small.width, small.height, 4, 8});
    if (status == WARP_OK)
        warp_image_copy(preview, &small);
    warp_image_free(&small);
    return status;
}

double preview_scratch_bytes(warp_shape shape)
{
    /* Weights along both sides, and rows of floats for two threads. */
    return (1 << 20) + 256.0 * (shape.width + shape.height);
}

static int cell_of(const uint8_t *pixel)
{
    int cell = 0;
    for (int c = 0; c < 3; c++)
        cell = cell << CELL_BITS | pixel[c] >> (8 - CELL_BITS);
    return cell;
}

/* The mean of the fullest cell, with pixels weighted by alpha. */
json_t *placeholder_color(const warp_image *preview)
{
    const uint8_t *end = warp_image_row(preview, preview->height);
    int weights[1 << 3 * CELL_BITS] = {0}, fullest = 0;
    for (const uint8_t *pixel = preview->data; pixel < end; pixel += 4) {
        int cell = cell_of(pixel);
        weights[cell] += pixel[3];
        fullest = weights[cell] > weights[fullest] ? cell : fullest;
    }
    double mean[3] = {0};
    for (const uint8_t *pixel = preview->data; pixel < end; pixel += 4)
        for (int c = 0; pixel[3] && cell_of(pixel) == fullest && c < 3; c++)
            mean[c] += (double)pixel[c] * pixel[3] / weights[fullest];
    return json_sprintf("#%02x%02x%02x", round_level(mean[0], 255), round_level(mean[1], 255),
                        round_level(mean[2], 255));
}
