/* ICO: the picture at several sizes, each a square PNG. */
#include <math.h>

#include <warp/render.h>

#include "api/codec/write/common/defaults.h"
#include "core/base/numbers.h"

#define MAX_SIDE 256
#define HEADER_BYTES 6
#define ENTRY_BYTES 16

/* Gives their count. By default: the usual sizes below the picture's own, and then that one. */
static int choose_sides(int sides[MAX_SIDE], const encode_plan *plan)
{
    static const int usual[] = {16, 32, 48, 64, 128};
    const output_options *options = &plan->request.options;
    int asked = options->icon_size_count;
    int own = min_int(max_int(plan->shape.width, plan->shape.height), MAX_SIDE);
    bool wanted[MAX_SIDE + 1] = {0};
    for (int i = 0; i < asked; i++)
        wanted[options->icon_sizes[i]] = true;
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
    encode_plan plan = {.writer = &png_writer,
                        .shape = {side, side, 4, 8},
                        .effort = target->plan->effort,
                        .request = target->plan->request};
    warp_image icon;
    warp_status status = warp_image_alloc(&icon, plan.shape);
    if (status == WARP_OK)
        status = draw_icon(&icon, image, plan.request.exec);
    if (status == WARP_OK)
        status = png_writer.write(&(write_target){file, &plan, .meta = target->meta},
                                  &(picture){.frames = &icon, .frame_count = 1});
    warp_image_free(&icon);
    return status;
}

static warp_status write_ico(const write_target *target, const picture *pic)
{
    int sides[MAX_SIDE], count = choose_sides(sides, target->plan);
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

/* The icons are small, whatever the picture's size. */
static encode_memory memory(const encode_plan *plan)
{
    return (encode_memory){.codec = plan_memory(plan, 1).codec};
}

const writer ico_writer = {
    .format = FORMAT_ICO,
    .max_side = WARP_MAX_SIDE,
    .has_alpha = true,
    .effort = 4,
    .memory = memory,
    .write = write_ico,
};
