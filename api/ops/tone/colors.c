#include "api/ops/tone/colors.h"

#include <string.h>
#include <warp/tone.h>

#include "core/base/numbers.h"

bool recolor(picture *pic, int channels, recolor_frame *change, const void *params,
             const warp_exec *exec, api_error *error)
{
    warp_shape shape = picture_shape(pic);
    if (shape.channels != channels) {
        shape.channels = channels;
        return picture_remake(pic, shape, change, params, exec, error);
    }
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = change(&pic->frames[i], &pic->frames[i], params, exec);
    return api_check(error, status);
}

static warp_status convert_frame(const warp_image *dst, const warp_image *src, const void *params,
                                 const warp_exec *exec)
{
    (void)params;
    return warp_convert_channels(dst, src, exec);
}

bool set_channels(picture *pic, int channels, const warp_exec *exec, api_error *error)
{
    return picture_shape(pic).channels == channels ||
           recolor(pic, channels, convert_frame, NULL, exec, error);
}

int channels_for(const op_call *call, bool colored)
{
    return (colored ? 3 : 1) + warp_has_alpha(call->input.channels);
}

bool check_opaque(const json_t *args, const char *name, api_error *error)
{
    const json_t *list = json_object_get(args, name);
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (value_color(json_array_get(list, i)).a < 255) {
            api_fail(error, 422, "invalid_argument",
                     "the colours of %s must be opaque, because the picture keeps its own alpha",
                     name);
            api_error_under_index(error, (int)i);
            return api_error_under(error, name);
        }
    }
    return true;
}

warp_palette palette_of_list(const json_t *list)
{
    warp_palette palette = {.size = (int)json_array_size(list)};
    for (int i = 0; i < palette.size; i++) {
        warp_color color = value_color(json_array_get(list, i));
        const double levels[3] = {color.r, color.g, color.b};
        for (int c = 0; c < 3; c++)
            palette.colors[i][c] = (uint8_t)round_level(levels[c], 255);
    }
    return palette;
}

warp_palette palette_of_steps(int steps, bool colored)
{
    warp_palette palette = {.size = colored ? steps * steps * steps : steps};
    for (int i = 0; i < palette.size; i++)
        for (int c = 0, rest = i; c < 3; c++, rest /= colored ? steps : 1)
            palette.colors[i][c] = (uint8_t)(rest % steps * 255 / (steps - 1));
    return palette;
}

bool palette_is_colored(const warp_palette *palette)
{
    for (int i = 0; i < palette->size; i++) {
        const uint8_t *color = palette->colors[i];
        if (color[0] != color[1] || color[0] != color[2])
            return true;
    }
    return false;
}

void palette_declare(picture *pic, const warp_palette *palette)
{
    _Static_assert(sizeof pic->palette == sizeof palette->colors, "palettes are of one size");
    pic->palette_size = palette->size;
    memcpy(pic->palette, palette->colors, sizeof pic->palette);
}

size_t palette_scratch_bytes(const op_call *call)
{
    return warp_dither_scratch_bytes(call->input);
}
