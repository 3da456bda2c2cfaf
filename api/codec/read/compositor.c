#include "api/codec/read/compositor.h"

static const canvas_frame *frame_at(const frame_canvas *canvas, int index)
{
    return &g_array_index(canvas->frames, canvas_frame, index);
}

int canvas_count(const frame_canvas *canvas)
{
    return canvas->frames ? (int)canvas->frames->len : 0;
}

bool canvas_add(frame_canvas *canvas, const canvas_frame *frame, api_error *error)
{
    if (canvas_count(canvas) == DECODER_MAX_FRAMES)
        return api_fail(error, 413, "too_many_frames",
                        "the animation has more than %d frames; split it into several files",
                        DECODER_MAX_FRAMES);
    if (!canvas->frames)
        canvas->frames = g_array_new(FALSE, FALSE, sizeof *frame);
    g_array_append_vals(canvas->frames, frame, 1);
    return true;
}

void canvas_free(frame_canvas *canvas)
{
    g_clear_pointer(&canvas->frames, g_array_unref);
    warp_image_free(&canvas->pixels);
    warp_image_free(&canvas->saved);
}

static bool covers(warp_box outer, warp_box inner)
{
    return outer.x <= inner.x && outer.y <= inner.y &&
           outer.x + outer.width >= inner.x + inner.width &&
           outer.y + outer.height >= inner.y + inner.height;
}

static bool shows_through(const frame_canvas *canvas, warp_shape shape)
{
    warp_box hole = {0, 0, shape.width, shape.height};
    for (int i = 0; i < canvas_count(canvas); i++) {
        const canvas_frame *frame = frame_at(canvas, i);
        if (hole.width ? frame->has_alpha || !covers(frame->box, hole)
                       : frame->has_alpha && !frame->blends)
            return true;
        if (frame->disposal != DISPOSE_RESTORE)
            hole = frame->disposal == DISPOSE_CLEAR ? frame->box : (warp_box){0};
    }
    return false;
}

static warp_shape with_alpha(warp_shape shape)
{
    shape.channels = warp_color_channels(shape.channels) + 1;
    return shape;
}

bool canvas_describe(decoder *dec, const frame_canvas *canvas, warp_shape shape, api_error *error)
{
    int count = canvas_count(canvas), copies = 1;
    if (!count)
        return decoder_fail_unreadable(dec, error);
    if (shows_through(canvas, shape))
        shape = with_alpha(shape);
    if (!decoder_set_shape(dec, shape.width, shape.height, shape.channels, shape.depth, error))
        return false;
    dec->header.frames = count;
    dec->header.animated = count > 1;
    dec->delays = g_renew(int, dec->delays, count);
    for (int i = 0; i < count; i++) {
        dec->delays[i] = frame_at(canvas, i)->delay;
        if (frame_at(canvas, i)->disposal == DISPOSE_RESTORE)
            copies = 2;
    }
    dec->held_bytes +=
        copies * warp_shape_bytes(with_alpha(shape)) + 3 * sizeof(canvas_frame) * count;
    return true;
}

/* Copies the part of `box` that is on the canvas, or clears it if `from` is NULL. */
static void replace_box(const warp_image *to, const warp_image *from, warp_box box)
{
    int width = MIN(box.width, to->width - box.x), bottom = MIN(box.y + box.height, to->height);
    size_t bytes = (size_t)MAX(width, 0) * warp_image_pixel_bytes(to);
    for (int y = box.y; bytes && y < bottom; y++) {
        if (from)
            memcpy(warp_image_pixel(to, box.x, y), warp_image_pixel(from, box.x, y), bytes);
        else
            memset(warp_image_pixel(to, box.x, y), 0, bytes);
    }
}

static warp_status prepare_next(frame_canvas *canvas, warp_shape shape)
{
    const canvas_frame *next = frame_at(canvas, canvas->drawn);
    warp_status status = canvas->pixels.data ? WARP_OK : warp_image_alloc(&canvas->pixels, shape);
    if (status == WARP_OK && next->disposal == DISPOSE_RESTORE && !canvas->saved.data)
        status = warp_image_alloc(&canvas->saved, shape);
    if (status != WARP_OK)
        return status;
    if (!canvas->drawn)
        replace_box(&canvas->pixels, NULL, (warp_box){0, 0, shape.width, shape.height});
    else if (next[-1].disposal != DISPOSE_KEEP)
        replace_box(&canvas->pixels, next[-1].disposal == DISPOSE_RESTORE ? &canvas->saved : NULL,
                    next[-1].box);
    if (next->disposal == DISPOSE_RESTORE)
        replace_box(&canvas->saved, &canvas->pixels, next->box);
    return WARP_OK;
}

bool canvas_seek(frame_canvas *canvas, decoder *dec, int index, canvas_draw *draw, api_error *error)
{
    if (index + 1 < canvas->drawn)
        canvas->drawn = 0;
    for (; canvas->drawn <= MIN(index, canvas_count(canvas) - 1); canvas->drawn++) {
        warp_status status = warp_exec_cancelled(dec->exec)
                                 ? WARP_CANCELLED
                                 : prepare_next(canvas, with_alpha(dec->header.shape));
        if (status == WARP_OK)
            status = draw(dec, frame_at(canvas, canvas->drawn));
        if (status != WARP_OK) {
            canvas->drawn = 0;
            return decoder_check(dec, status, error);
        }
    }
    return true;
}

/* Porter and Duff's "over", on colours that are not premultiplied. */
static void blend(uint8_t *under, const uint8_t *over, const warp_image *layout)
{
    int colors = layout->channels - 1, depth = layout->depth;
    uint64_t max = warp_image_max(layout), alpha = warp_sample_get(over, colors, depth);
    uint64_t top = alpha * max, bottom = warp_sample_get(under, colors, depth) * (max - alpha);
    uint64_t total = top + bottom;
    for (int c = 0; c < colors; c++) {
        uint64_t sum =
            warp_sample_get(over, c, depth) * top + warp_sample_get(under, c, depth) * bottom;
        warp_sample_set(under, c, depth, (int)((sum + total / 2) / total));
    }
    warp_sample_set(under, colors, depth, (int)((total + max / 2) / max));
}

void canvas_put(const frame_canvas *canvas, const canvas_frame *frame, canvas_run run)
{
    const warp_image to = canvas->pixels;
    int x = frame->box.x + run.x, y = frame->box.y + run.y, max = warp_image_max(&to);
    if (x >= to.width || y >= to.height)
        return;
    size_t bytes = warp_image_pixel_bytes(&to);
    size_t count = MIN(run.count, (to.width - x + run.step - 1) / run.step);
    uint8_t *row = warp_image_pixel(&to, x, y);
    bool blends = frame->blends && frame->has_alpha;
    if (!blends && run.step == 1) {
        memcpy(row, run.samples, count * bytes);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const uint8_t *over = run.samples + i * bytes;
        uint8_t *under = row + i * run.step * bytes;
        int alpha = blends ? warp_sample_get(over, to.channels - 1, to.depth) : max;
        if (alpha == max && bytes == 4)
            memcpy(under, over, 4);
        else if (alpha == max)
            memcpy(under, over, bytes);
        else if (alpha)
            blend(under, over, &to);
    }
}

warp_status canvas_read(const frame_canvas *canvas, const warp_image *rows, int x, int y,
                        const warp_exec *exec)
{
    size_t step = warp_image_pixel_bytes(&canvas->pixels), bytes = warp_image_pixel_bytes(rows);
    for (int i = 0; i < rows->height; i++) {
        if (i % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        const uint8_t *from = warp_image_pixel(&canvas->pixels, x, y + i);
        uint8_t *to = warp_image_row(rows, i), *end = to + warp_image_row_bytes(rows);
        if (step == bytes)
            memcpy(to, from, end - to);
        for (; step != bytes && to < end; to += bytes, from += step) {
            /* A fixed size, for the usual case, is copied without a call. */
            if (bytes == 3)
                memcpy(to, from, 3);
            else
                memcpy(to, from, bytes);
        }
    }
    return WARP_OK;
}
