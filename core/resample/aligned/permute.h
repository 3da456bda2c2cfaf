/* Exact rearrangements of pixels. */
#ifndef CORE_RESAMPLE_ALIGNED_PERMUTE_H
#define CORE_RESAMPLE_ALIGNED_PERMUTE_H

#include <warp/image.h>

/* The source's axes are reversed first, then swapped. */
typedef struct warp_turn {
    bool x_reversed, y_reversed, transposed;
} warp_turn;

static inline bool turn_is_none(warp_turn turn)
{
    return !turn.x_reversed && !turn.y_reversed && !turn.transposed;
}

/* The images have the same channels and depth. */
void warp_permute(const warp_image *dst, const warp_image *src, warp_turn turn);

/* Pixel i of `dst` becomes pixel columns[i] of `src`. */
void warp_pick_columns(uint8_t *dst, const uint8_t *src, const int32_t *columns, int count,
                       int pixel_bytes);

#endif
