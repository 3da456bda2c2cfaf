#include "api/codec/write/staging.h"

#include "core/base/numbers.h"

#define STRIP_PIXELS 65536

bool staging_needed(const encode_plan *plan)
{
    warp_shape shape = plan->input.shape;
    return plan->to_srgb || plan->shape.channels != shape.channels ||
           plan->shape.depth != shape.depth;
}

int staging_strip_rows(int width)
{
    return max_int(STRIP_PIXELS / width, 1);
}

/* Lays a row over the background, which itself lies on white. */
static void flatten_row(const warp_image *dst, const warp_image *src, int y, warp_color color)
{
    uint32_t under[3], max = warp_image_max(src);
    const double parts[3] = {color.r, color.g, color.b};
    for (int c = 0; c < 3; c++)
        under[c] = (uint32_t)((255 + (parts[c] - 255) * color.a / 255) * max / 255 + 0.5);
    int colors = src->channels - 1, depth = src->depth;
    const uint8_t *in = warp_image_row(src, y);
    uint8_t *out = warp_image_row(dst, y);
    for (int x = 0; x < src->width; x++, in += warp_image_pixel_bytes(src)) {
        uint32_t alpha = warp_sample_get(in, colors, depth);
        for (int c = 0; c < warp_color_channels(dst->channels); c++) {
            uint32_t sum =
                warp_sample_get(in, c * (colors > 1), depth) * alpha + under[c] * (max - alpha);
            *out++ = depth == 8 ? (sum + 127) / 255 : (sum / 65535 + 128) / 257;
        }
    }
}

/* Points `rows` at a copy of themselves in sRGB. */
static bool convert_profile(warp_image *rows, warp_image *scratch, const encode_plan *plan,
                            api_error *error)
{
    warp_shape shape = warp_image_shape(rows);
    shape.height = staging_strip_rows(shape.width);
    if (!scratch->data && !api_check(error, warp_image_alloc(scratch, shape)))
        return false;
    warp_image copy = warp_image_view(scratch, (warp_box){0, 0, rows->width, rows->height});
    warp_image_copy(&copy, rows);
    *rows = copy;
    return profile_to_srgb(plan->input.profile, rows, plan->request.exec, error);
}

bool staging_convert(const warp_image *dst, const warp_image *src, warp_image *scratch,
                     const encode_plan *plan, api_error *error)
{
    bool flattens = warp_has_alpha(src->channels) && !warp_has_alpha(dst->channels);
    int step = staging_strip_rows(src->width);
    for (int top = 0; top < src->height; top += step) {
        if (warp_exec_cancelled(plan->request.exec))
            return api_check(error, WARP_CANCELLED);
        warp_box box = {0, top, src->width, min_int(step, src->height - top)};
        warp_image to = warp_image_view(dst, box), from = warp_image_view(src, box);
        if (plan->to_srgb && !convert_profile(&from, scratch, plan, error))
            return false;
        if (!flattens)
            warp_image_copy(&to, &from);
        for (int y = 0; flattens && y < box.height; y++)
            flatten_row(&to, &from, y, plan->request.background);
    }
    return true;
}
