#include "api/codec/color/alpha.h"

void alpha_unpremultiply(const warp_image *rows)
{
    int colors = warp_color_channels(rows->channels), depth = rows->depth;
    uint32_t top = warp_image_max(rows);
    for (int y = 0; colors < rows->channels && y < rows->height; y++) {
        for (int x = 0; x < rows->width; x++) {
            uint8_t *pixel = warp_image_pixel(rows, x, y);
            uint32_t alpha = warp_sample_get(pixel, colors, depth);
            for (int c = 0; alpha && alpha < top && c < colors; c++) {
                uint32_t value = (warp_sample_get(pixel, c, depth) * top + alpha / 2) / alpha;
                warp_sample_set(pixel, c, depth, (int)(value < top ? value : top));
            }
        }
    }
}
