/* PNG: row by row or, if it is interlaced or animated, from the whole picture. */
#include <stdlib.h>

#include "api/codec/write/common/defaults.h"
#include "api/codec/write/common/row_sink.h"
#include "api/codec/write/png/png_header.h"
#include "api/codec/write/png/png_packer.h"
#include "core/base/numbers.h"

/* libdeflate's match finder from level 10 on. */
#define SLOW_DEFLATE_BYTES 1e7

typedef struct png_state {
    const write_target *target;
    const index_layout *layout;
    png_packer packer;
    int rows_left;     /* of the picture, frame or pass */
    bool last_pass;    /* the zlib stream ends with these rows */
    int frame;         /* those after the first go into fdAT chunks */
    uint32_t sequence; /* numbers an animation's chunks */
} png_state;

/* The first pixel and the steps of each pass of Adam7. */
static const struct {
    int x, y, step_x, step_y;
} passes[] = {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4},
              {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}};

static warp_status start_file(png_state *png, const write_target *target,
                              const index_layout *layout, int frames)
{
    const encode_plan *plan = target->plan;
    png->target = target;
    png->layout = layout;
    png->packer = (png_packer){
        .effort = plan->effort,
        .pixel_bytes = layout ? 1 : plan->shape.channels * plan->shape.depth / 8,
        .indexed = layout,
        .exec = plan->request.exec,
    };
    return png_header_write(target, layout, frames);
}

static warp_status start_pass(png_state *png, int width, int height, bool last)
{
    png->rows_left = height;
    png->last_pass = last;
    return png_packer_start(&png->packer,
                            png->layout ? index_layout_row_bytes(png->layout, width)
                                        : (size_t)width * png->packer.pixel_bytes,
                            height);
}

static warp_status flush(png_state *png)
{
    file_buffer *file = png->target->file;
    size_t chunk = png_chunk_open(file, png->frame ? "fdAT" : "IDAT");
    if (png->frame)
        file_buffer_add_big(file, png->sequence++, 4);
    warp_status status = png_packer_flush(&png->packer, file, png->last_pass && !png->rows_left);
    png_chunk_close(file, chunk);
    return status;
}

static void store_big_endian(uint8_t *restrict out, const uint16_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[2 * i] = samples[i] >> 8;
        out[2 * i + 1] = samples[i] & 255;
    }
}

static warp_status write_rows(void *state, const warp_image *rows)
{
    png_state *png = state;
    warp_status status = WARP_OK;
    for (int y = 0; status == WARP_OK && y < rows->height; y++) {
        uint8_t *out = png_packer_next_row(&png->packer);
        const uint8_t *row = warp_image_row(rows, y);
        if (png->layout)
            index_layout_pack(out, png->layout, row, rows->width);
        else if (rows->depth == 16)
            store_big_endian(out, (const uint16_t *)row, png->packer.row_bytes / 2);
        else
            memcpy(out, row, png->packer.row_bytes);
        if (--png->rows_left == 0 || png->packer.count == png->packer.capacity)
            status = flush(png);
    }
    return status;
}

static warp_status begin(void *state, const write_target *target, const index_layout *layout)
{
    warp_shape shape = target->plan->shape;
    warp_status status = start_file(state, target, layout, 1);
    return status == WARP_OK ? start_pass(state, shape.width, shape.height, true) : status;
}

static warp_status end(void *state)
{
    file_buffer *file = ((png_state *)state)->target->file;
    png_chunk_close(file, png_chunk_open(file, "IEND"));
    return file_buffer_status(file);
}

static void close_writer(void *state)
{
    png_packer_clear(&((png_state *)state)->packer);
}

static bool pass_is_empty(const warp_image *image, int pass)
{
    return passes[pass].x >= image->width || passes[pass].y >= image->height;
}

/* `row` has room for one row of the image. */
static warp_status write_pass(png_state *png, const warp_image *image, warp_image row, int pass,
                              bool last)
{
    int pixel = warp_image_pixel_bytes(image);
    int step_x = passes[pass].step_x, step_y = passes[pass].step_y;
    row.width = divide_up(image->width - passes[pass].x, step_x);
    warp_status status =
        start_pass(png, row.width, divide_up(image->height - passes[pass].y, step_y), last);
    for (int y = passes[pass].y; status == WARP_OK && y < image->height; y += step_y) {
        for (int x = 0; x < row.width; x++)
            memcpy(warp_image_pixel(&row, x, 0),
                   warp_image_pixel(image, passes[pass].x + x * step_x, y), pixel);
        status = write_rows(png, &row);
    }
    return status;
}

static warp_status write_interlaced(png_state *png, const warp_image *image)
{
    int last = sizeof passes / sizeof *passes - 1;
    while (last > 0 && pass_is_empty(image, last))
        last--;
    warp_image row;
    warp_status status =
        warp_image_alloc(&row, (warp_shape){image->width, 1, image->channels, image->depth});
    for (int pass = 0; status == WARP_OK && pass <= last; pass++)
        if (!pass_is_empty(image, pass))
            status = write_pass(png, image, row, pass, pass == last);
    warp_image_free(&row);
    return status;
}

/* One pixel if nothing has changed, since a frame cannot be empty. */
static warp_box changed_box(const warp_image *frame, const warp_image *before)
{
    size_t size = warp_image_row_bytes(frame), left = size, right = 0;
    int top = -1, bottom = 0, pixel = warp_image_pixel_bytes(frame);
    for (int y = 0; y < frame->height; y++) {
        const uint8_t *now = warp_image_row(frame, y), *then = warp_image_row(before, y);
        if (!memcmp(now, then, size))
            continue;
        size_t first = 0, last = size - 1;
        while (first < left && now[first] == then[first])
            first++;
        while (last > right && now[last] == then[last])
            last--;
        left = first;
        right = last;
        top = top < 0 ? y : top;
        bottom = y;
    }
    if (top < 0)
        return (warp_box){0, 0, 1, 1};
    int x = (int)(left / pixel);
    return (warp_box){x, top, (int)(right / pixel) - x + 1, bottom - top + 1};
}

/* The frame replaces the pixels in its box, and stays when its time is over. */
static void write_frame_control(png_state *png, warp_box box)
{
    file_buffer *file = png->target->file;
    int delay = png->target->delays[png->frame], unit = delay > UINT16_MAX ? 1000 : 1;
    size_t chunk = png_chunk_open(file, "fcTL");
    const uint32_t fields[] = {png->sequence++, box.width, box.height, box.x, box.y};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        file_buffer_add_big(file, fields[i], 4);
    file_buffer_add_big(file, min_int(delay / unit, UINT16_MAX), 2);
    file_buffer_add_big(file, 1000 / unit, 2);
    file_buffer_add_big(file, 0, 2);
    png_chunk_close(file, chunk);
}

static warp_status write_image(png_state *png, const warp_image *image)
{
    if (png->target->plan->progressive)
        return write_interlaced(png, image);
    warp_status status = start_pass(png, image->width, image->height, true);
    return status == WARP_OK ? write_rows(png, image) : status;
}

/* `table` has all of the picture's colours, or is NULL. */
static warp_status write_frame(png_state *png, const picture *pic, color_table *table)
{
    const warp_image *frame = &pic->frames[png->frame];
    warp_box box = {0, 0, frame->width, frame->height};
    if (png->frame)
        box = changed_box(frame, frame - 1);
    if (pic->frame_count > 1)
        write_frame_control(png, box);
    warp_image pixels = warp_image_view(frame, box), indices;
    if (!table)
        return write_image(png, &pixels);
    warp_status status = warp_image_alloc(&indices, (warp_shape){box.width, box.height, 1, 8});
    if (status == WARP_OK)
        status = color_table_index(table, indices.data, &pixels, png->packer.exec);
    if (status == WARP_OK)
        status = write_image(png, &indices);
    warp_image_free(&indices);
    return status;
}

static warp_status write_whole(const write_target *target, const picture *pic)
{
    const encode_plan *plan = target->plan;
    color_table table = {0};
    index_layout layout;
    bool indexed = plan->try_palette || plan->try_low_depth;
    for (int i = 0; indexed && i < pic->frame_count; i++)
        indexed = color_table_index(&table, NULL, &pic->frames[i], plan->request.exec) == WARP_OK;
    indexed = indexed && index_layout_choose(&layout, &table, plan);

    png_state png = {0};
    warp_status status = start_file(&png, target, indexed ? &layout : NULL, pic->frame_count);
    for (; status == WARP_OK && png.frame < pic->frame_count; png.frame++)
        status = write_frame(&png, pic, indexed ? &table : NULL);
    if (status == WARP_OK)
        status = end(&png);
    close_writer(&png);
    return status;
}

static warp_status write_png(const write_target *target, const picture *pic)
{
    return (pic->frame_count > 1 || target->plan->progressive ? write_whole : write_by_rows)(target,
                                                                                             pic);
}

static void resolve(encode_plan *plan)
{
    const output_options *options = &plan->request.options;
    plan->quantize = options->palette == TRISTATE_ON;
    if (plan->quantize)
        plan->shape.channels = 3 + warp_has_alpha(plan->shape.channels);
    /* A palette's colours have 8 bits, whatever the depth that holds them. So do the screens that
     * `auto` and tone mapping are for. */
    bool needs_only_8_bits =
        plan->input.has_palette || options->negotiates || plan->request.origin.header.tone_mapped;
    if (plan->quantize || (needs_only_8_bits && !options->depth))
        plan->shape.depth = 8;
    plan_follow_palette(plan);
    plan->try_palette |= plan->quantize || (plan->input.has_palette && plan->shape.depth == 8 &&
                                            options->palette != TRISTATE_OFF);
    plan->streams = plan->frames == 1 && !plan->progressive && !plan->quantize;
    if (!png_accepts_profile(plan->profile))
        plan->holds &= ~HOLDS_PROFILE;
}

static encode_memory memory(const encode_plan *plan)
{
    encode_memory bytes = plan_memory(plan, plan->quantize ? 24.0 * plan->frames : !plan->streams);
    bytes.codec += plan_held_bytes(plan) + (plan->effort > 7 ? SLOW_DEFLATE_BYTES : 0);
    return bytes;
}

const writer png_writer = {
    .format = FORMAT_PNG,
    .max_side = WARP_MAX_SIDE,
    .has_alpha = true,
    .animates = true,
    .has_16_bits = true,
    .keeps_16_bits = true,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP | HOLDS_TEXTS | HOLDS_DPI,
    .effort = 4,
    .resolve = resolve,
    .memory = memory,
    .rows = &(const row_writer){sizeof(png_state), begin, write_rows, end, close_writer},
    .write = write_png,
};
