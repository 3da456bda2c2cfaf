/* ICO: the picture at several sizes, each a square PNG. */
#include <math.h>

#include <warp/render.h>

#include "api/codec/write/formats/writers.h"
#include "core/base/numbers.h"

#define MAX_SIDE 256
#define HEADER_BYTES 6
#define ENTRY_BYTES 16

/* Gives their count. By default: the usual sizes below the picture's own, and then that one. */
static int choose_sides(int sides[MAX_SIDE], const write_settings *settings)
{
    static const int usual[] = {16, 32, 48, 64, 128};
    const json_t *asked = json_object_get(settings->params.output, "sizes");
    int own = min_int(max_int(settings->shape.width, settings->shape.height), MAX_SIDE);
    bool wanted[MAX_SIDE + 1] = {0};
    for (size_t i = 0; i < json_array_size(asked); i++)
        wanted[(int)json_number_value(json_array_get(asked, i))] = true;
    for (size_t i = 0; !asked && i < sizeof usual / sizeof *usual; i++)
        wanted[min_int(usual[i], own)] = true;
    wanted[own] |= !asked;
    int count = 0;
    for (int side = 1; side <= MAX_SIDE; side++)
        if (wanted[side])
            sides[count++] = side;
    return count;
}

/* Fits the picture into the middle of a clear square. */
static warp_status draw_icon(const warp_image *icon, const warp_image *image, const warp_exec *exec)
{
    int side = icon->width;
    double scale = (double)side / max_int(image->width, image->height);
    int width = max_int((int)lround(image->width * scale), 1);
    int height = max_int((int)lround(image->height * scale), 1);
    warp_stage stage = warp_stage_resize(image->width, image->height, width, height);
    warp_image scaled = {0};
    warp_status status =
        warp_render(&scaled, image, &(warp_plan_params){.stages = &stage, .stage_count = 1}, exec);
    if (status == WARP_OK) {
        warp_image middle = warp_image_view(
            icon, (warp_box){(side - width) / 2, (side - height) / 2, width, height});
        warp_image_fill(icon, (warp_color){0});
        warp_image_copy(&middle, &scaled);
    }
    warp_image_free(&scaled);
    return status;
}

/* Windows reads a PNG in an icon only if it is RGBA. */
static warp_status write_icon(file_buffer *file, const write_target *target,
                              const warp_image *image, int side)
{
    write_settings settings = {.format = FORMAT_PNG,
                               .shape = {side, side, 4, 8},
                               .effort = target->settings->effort,
                               .params = target->settings->params};
    warp_image icon;
    warp_status status = warp_image_alloc(&icon, settings.shape);
    if (status == WARP_OK)
        status = draw_icon(&icon, image, settings.params.exec);
    if (status == WARP_OK)
        status = write_whole_png(&(write_target){file, &settings, .meta = target->meta},
                                 &(picture){.frames = &icon, .frame_count = 1});
    warp_image_free(&icon);
    return status;
}

warp_status write_ico(const write_target *target, const picture *pic)
{
    int sides[MAX_SIDE], count = choose_sides(sides, target->settings);
    file_buffer *file = target->file, icons = {0};
    file_buffer_add(file, "\0\0\1\0", 4);
    file_buffer_add_little(file, count, 2);
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < count; i++) {
        size_t start = icons.size;
        status = write_icon(&icons, target, pic->frames, sides[i]);
        /* The sides, with 0 for 256; no palette; one plane of 32 bits. */
        uint8_t side = sides[i] % MAX_SIDE;
        file_buffer_add(file, (uint8_t[]){side, side, 0, 0, 1, 0, 32, 0}, 8);
        file_buffer_add_little(file, icons.size - start, 4);
        file_buffer_add_little(file, HEADER_BYTES + (size_t)ENTRY_BYTES * count + start, 4);
    }
    file_buffer_add(file, icons.data, icons.size);
    file_buffer_clear(&icons);
    return status;
}
