#include "core/resample/aligned/permute.h"

#include <string.h>

#define ROWS_AHEAD 8

/* Pixel i comes from src + (places ? places[i] : i) · step. */
static inline __attribute__((always_inline)) void move_sized(uint8_t *dst, const uint8_t *src,
                                                             const int32_t *places, ptrdiff_t step,
                                                             int count, int size)
{
    for (ptrdiff_t i = 0; i < count; i++)
        memcpy(dst + i * size, src + (places ? places[i] : i) * step, size);
}

/* A constant size turns each memcpy into one or two moves. */
static inline __attribute__((always_inline)) void move_pixels(uint8_t *dst, const uint8_t *src,
                                                              const int32_t *places, ptrdiff_t step,
                                                              int count, int size)
{
    if (size == 1)
        move_sized(dst, src, places, step, count, 1);
    else if (size == 2)
        move_sized(dst, src, places, step, count, 2);
    else if (size == 3)
        move_sized(dst, src, places, step, count, 3);
    else if (size == 4)
        move_sized(dst, src, places, step, count, 4);
    else if (size == 6)
        move_sized(dst, src, places, step, count, 6);
    else
        move_sized(dst, src, places, step, count, 8);
}

void warp_permute(const warp_image *dst, const warp_image *src, warp_turn turn)
{
    int size = warp_image_pixel_bytes(src);
    const uint8_t *corner = warp_image_pixel(src, turn.x_reversed ? src->width - 1 : 0,
                                             turn.y_reversed ? src->height - 1 : 0);
    ptrdiff_t across = turn.x_reversed ? -size : size;
    ptrdiff_t down = turn.y_reversed ? -src->stride : src->stride;
    ptrdiff_t pixel_step = turn.transposed ? down : across;
    ptrdiff_t row_step = turn.transposed ? across : down;
    for (int y = 0; y < dst->height; y++) {
        /* A transposition writes short rows far apart, which the processor does not foresee. */
        if (turn.transposed && y + ROWS_AHEAD < dst->height) {
            __builtin_prefetch(warp_image_row(dst, y + ROWS_AHEAD), 1);
            __builtin_prefetch(warp_image_pixel(dst, dst->width - 1, y + ROWS_AHEAD), 1);
        }
        if (pixel_step == size)
            memcpy(warp_image_row(dst, y), corner + y * row_step, warp_image_row_bytes(dst));
        else
            move_pixels(warp_image_row(dst, y), corner + y * row_step, NULL, pixel_step, dst->width,
                        size);
    }
}

void warp_pick_columns(uint8_t *dst, const uint8_t *src, const int32_t *columns, int count,
                       int pixel_bytes)
{
    move_pixels(dst, src, columns, pixel_bytes, count, pixel_bytes);
}
