#include "api/codec/write/common/color_table.h"

#include <glib.h>

static uint32_t pack_color(const uint8_t *pixel, int channels, bool binary_alpha)
{
    int step = channels > 2;
    uint32_t alpha = warp_has_alpha(channels) ? pixel[channels - 1] : 255;
    if (binary_alpha && alpha < 128)
        return 0;
    return pixel[0] | pixel[step] << 8 | pixel[2 * step] << 16 | (binary_alpha ? 255 : alpha) << 24;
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

warp_status color_table_index(color_table *table, uint8_t *indices, const warp_image *rows,
                              const warp_exec *exec)
{
    int width = rows->width, channels = rows->channels, index = -1;
    uint32_t previous = 0;
    for (int y = 0; y < rows->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        const uint8_t *pixel = warp_image_row(rows, y);
        for (int x = 0; x < width; x++, pixel += channels) {
            uint32_t color = pack_color(pixel, channels, table->binary_alpha);
            if (index < 0 || color != previous)
                index = find_or_add(table, color);
            if (index < 0)
                return WARP_TOO_LARGE;
            previous = color;
            if (indices)
                *indices++ = index;
        }
    }
    return WARP_OK;
}

void color_table_expand(const warp_image *row, const color_table *table, const uint8_t *indices)
{
    uint8_t *out = row->data;
    for (int x = 0; x < row->width; x++) {
        uint32_t color = table->colors[indices[x]];
        for (int c = 0; c < warp_color_channels(row->channels); c++)
            *out++ = color >> 8 * c;
        if (warp_has_alpha(row->channels))
            *out++ = color >> 24;
    }
}

static bool is_opaque(const color_table *table)
{
    for (int i = 0; i < table->count; i++)
        if (table->colors[i] >> 24 != 255)
            return false;
    return true;
}

/* Succeeds if each grey is one of the evenly spaced levels that so many bits stand for. */
static bool take_grey_levels(index_layout *layout, int bits)
{
    int step = 255 / ((1 << bits) - 1);
    for (int i = 0; i < layout->table->count; i++) {
        int grey = (int)(layout->table->colors[i] & 255);
        if (grey % step)
            return false;
        layout->values[i] = grey / step;
    }
    layout->bits = bits;
    layout->grey = true;
    return true;
}

bool index_layout_choose(index_layout *layout, const color_table *table, const encode_plan *plan)
{
    *layout = (index_layout){.table = table};
    int channels = plan->shape.channels, count = table->count;
    for (int bits = 1; plan->try_low_depth && channels == 1 && bits < 8; bits *= 2)
        if (take_grey_levels(layout, bits))
            return true;
    /* A palette is RGB, so a grey profile cannot go with it. */
    if ((channels < 3 && plan->profile.size) || (plan->opaque_palette && !is_opaque(table)))
        return false;
    int bits = count <= 2 ? 1 : count <= 4 ? 2 : count <= 16 ? 4 : 8;
    layout->bits = MAX(bits, plan->least_palette_bits);
    for (int i = 0; i < count; i++)
        layout->values[i] = i;
    return plan->try_palette || layout->bits < 8;
}

size_t index_layout_row_bytes(const index_layout *layout, int width)
{
    return ((size_t)width * layout->bits + 7) / 8;
}

void index_layout_pack(uint8_t *packed, const index_layout *layout, const uint8_t *indices,
                       int width)
{
    int bits = layout->bits;
    for (int x = 0; x < width;) {
        unsigned byte = 0;
        for (int shift = 8 - bits; shift >= 0 && x < width; shift -= bits)
            byte |= (unsigned)layout->values[indices[x++]] << shift;
        *packed++ = byte;
    }
}
