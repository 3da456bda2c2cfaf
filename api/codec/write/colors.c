#include "api/codec/write/writer.h"

static uint32_t pack_color(const uint8_t *pixel, int channels, bool binary_alpha)
{
    int step = channels > 2;
    uint32_t alpha = warp_has_alpha(channels) ? pixel[channels - 1] : 255;
    if (binary_alpha)
        alpha = alpha < 128 ? 0 : 255;
    return alpha ? pixel[0] | pixel[step] << 8 | pixel[2 * step] << 16 | alpha << 24 : 0;
}

/* -1 if the colour is new and the table full. */
static int find_or_add(color_table *table, uint32_t color)
{
    size_t slot = (color * 2654435761U >> 16) % G_N_ELEMENTS(table->slots);
    while (table->slots[slot] && table->colors[table->slots[slot] - 1] != color)
        slot = (slot + 1) % G_N_ELEMENTS(table->slots);
    if (!table->slots[slot] && table->count < PICTURE_MAX_PALETTE) {
        table->colors[table->count++] = color;
        table->slots[slot] = table->count;
    }
    return table->slots[slot] - 1;
}

warp_status color_table_index(color_table *table, uint8_t *indices, const warp_image *frame,
                              const warp_exec *exec)
{
    for (int y = 0; y < frame->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = 0; x < frame->width; x++) {
            int index = find_or_add(table, pack_color(warp_image_pixel(frame, x, y),
                                                      frame->channels, table->binary_alpha));
            if (index < 0)
                return WARP_TOO_LARGE;
            if (indices)
                *indices++ = index;
        }
    }
    return WARP_OK;
}
