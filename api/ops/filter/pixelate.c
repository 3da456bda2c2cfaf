#include "api/ops/op.h"
#include "core/base/numbers.h"

/* Gives every pixel the mean, in which colours count by their alpha. */
static void fill_with_mean(const warp_image *block)
{
    int colors = warp_color_channels(block->channels), depth = block->depth;
    double sums[4] = {0}, weights = 0;
    for (int y = 0; y < block->height; y++) {
        for (int x = 0; x < block->width; x++) {
            const uint8_t *pixel = warp_image_pixel(block, x, y);
            double weight = colors < block->channels ? warp_sample_get(pixel, colors, depth) : 1;
            for (int c = 0; c < colors; c++)
                sums[c] += weight * warp_sample_get(pixel, c, depth);
            weights += weight;
        }
    }
    int mean[4], max = warp_image_max(block);
    for (int c = 0; c < colors; c++)
        mean[c] = round_level(sums[c] / max_double(weights, 1), max);
    mean[colors] = round_level(weights / block->width / block->height, max);
    for (int y = 0; y < block->height; y++)
        for (int x = 0; x < block->width; x++)
            for (int c = 0; c < block->channels; c++)
                warp_sample_set(warp_image_pixel(block, x, y), c, depth, mean[c]);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    int size = arg_int(call->args, "size");
    pic->palette_size = 0;
    for (const warp_image *frame = pic->frames; frame < pic->frames + pic->frame_count; frame++) {
        for (int y = 0; y < frame->height; y += size) {
            if (warp_exec_cancelled(call->exec))
                return api_check(error, WARP_CANCELLED);
            for (int x = 0; x < frame->width; x += size) {
                warp_box box = {x, y, min_int(size, frame->width - x),
                                min_int(size, frame->height - y)};
                warp_image block = warp_image_view(frame, box);
                fill_with_mean(&block);
            }
        }
    }
    return true;
}

const op_def pixelate_op = {
    .name = "pixelate",
    .summary = "Cuts the picture into squares from its top left corner, and fills each with its "
               "mean colour.",
    .args = ARG_FIELDS({"size", ARG_INTEGER, "A square's side, in pixels.", .preset = "8", .min = 1,
                        .max = WARP_MAX_SIDE}),
    .example = "{\"size\": 12}",
    .apply = apply,
    .gain = OP_GAIN_FILTERED,
};
