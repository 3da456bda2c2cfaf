#include "api/codec/read/png/apng.h"

#include <stdlib.h>

#define FRAME_CONTROL_BYTES 26

static bool read_control(canvas_frame *frame, byte_span body, const png_structure *png)
{
    int64_t width = (int64_t)span_big(body, 4, 4), height = (int64_t)span_big(body, 8, 4);
    int64_t x = (int64_t)span_big(body, 12, 4), y = (int64_t)span_big(body, 16, 4);
    int time = (int)span_big(body, 20, 2), per_second = (int)span_big(body, 22, 2);
    if (body.size != FRAME_CONTROL_BYTES || !width || !height || x + width > png->width ||
        y + height > png->height || body.data[24] > DISPOSE_RESTORE)
        return false;
    if (!per_second)
        per_second = 100;
    frame->box = (warp_box){(int)x, (int)y, (int)width, (int)height};
    frame->delay = (time * 1000 + per_second / 2) / per_second;
    /* APNG numbers them as we do. */
    frame->disposal = (disposal)body.data[24];
    frame->blends = body.data[25];
    return true;
}

bool apng_list_frames(frame_canvas *canvas, decoder *dec, const png_structure *png,
                      api_error *error)
{
    canvas_frame frame = {.has_alpha = warp_has_alpha(dec->header.shape.channels)};
    bool awaits_data = false;
    for (chunk piece = {.end = PNG_FIRST_CHUNK};
         piece.type != CHUNK_TYPE("IEND") && chunk_next_png(&piece, dec->file);) {
        if (piece.type == CHUNK_TYPE("fcTL")) {
            awaits_data = read_control(&frame, piece.body, png);
            if (!awaits_data)
                break;
        } else if (awaits_data &&
                   (piece.type == CHUNK_TYPE("IDAT") || piece.type == CHUNK_TYPE("fdAT"))) {
            awaits_data = false;
            frame.at = piece.start;
            if (!canvas_add(canvas, &frame, error))
                return false;
        }
    }
    if (canvas_count(canvas) < png->frames && png->has_end)
        dec->header.warnings |= WARNING_BIT(WARNING_FRAMES_DROPPED);
    dec->truncated |= canvas_count(canvas) < png->frames && !png->has_end;
    return true;
}

warp_status apng_draw(const frame_canvas *canvas, const canvas_frame *frame, png_rows *rows,
                      const png_structure *png, const decoder *dec)
{
    uint8_t *samples = malloc((size_t)frame->box.width * warp_image_pixel_bytes(&canvas->pixels));
    warp_status status = samples ? WARP_OK : WARP_NO_MEMORY;
    png_rows_start(rows, dec->file, frame->at);
    png_pass pass;
    for (int index = 0; png_pass_at(&pass, png, frame->box, index); index++) {
        png_rows_begin(rows, pass.width);
        for (int i = 0; status == WARP_OK && i < pass.height; i++) {
            if (i % 16 == 0 && warp_exec_cancelled(dec->exec)) {
                status = WARP_CANCELLED;
            } else if (!png_rows_next(rows)) {
                status = WARP_SOURCE_FAILED;
            } else {
                png_rows_expand(samples, rows, 0, pass.width);
                canvas_put(canvas, frame,
                           (canvas_run){samples, pass.x, pass.y + i * pass.step_y, pass.width,
                                        pass.step_x});
            }
        }
    }
    free(samples);
    return status == WARP_OK && png_rows_are_corrupt(rows) ? WARP_SOURCE_FAILED : status;
}
