#include "api/codec/read/png/png_rows.h"

#include <glib.h>
#include <stdlib.h>

#include "api/codec/read/png/inflater.h"
#include "api/codec/read/png/unfilter.h"

struct png_rows {
    inflater *stream;
    png_structure png;
    int channels; /* as delivered */
    bool has_key; /* one grey or colour is transparent */
    uint16_t key[3];
    uint8_t table[256][4]; /* the delivered pixel for each index or grey of up to 8 bits */
    size_t row_bytes;
    uint8_t *row, *above;
    uint8_t storage[];
};

size_t png_rows_coded_bytes(const png_structure *png, int64_t width)
{
    return 1 + ((size_t)width * png_structure_samples(png) * png->bits + 7) / 8;
}

static size_t row_capacity(const png_structure *png)
{
    return png_rows_coded_bytes(png, png->width) + UNFILTER_SLACK;
}

size_t png_rows_memory(const png_structure *png)
{
    return sizeof(png_rows) + 2 * row_capacity(png) + inflater_bytes(row_capacity(png));
}

static bool uses_table(const png_structure *png)
{
    return png_structure_samples(png) == 1 && png->bits <= 8;
}

/* An index beyond the palette is opaque black, as in libpng. */
static void fill_table(png_rows *in)
{
    const png_structure *png = &in->png;
    size_t max = (1U << png->bits) - 1;
    for (size_t i = 0; i <= max; i++) {
        uint8_t *entry = in->table[i];
        if (png->type == PNG_TYPE_INDEXED) {
            for (size_t c = 0; c < 3; c++)
                entry[c] = span_big(png->palette, 3 * i + c, 1);
            entry[3] = i < png->transparency.size ? png->transparency.data[i] : 255;
        } else {
            entry[0] = i * 255 / max;
            entry[1] = in->has_key && i == in->key[0] ? 0 : 255;
        }
    }
}

png_rows *png_rows_new(const png_structure *png, warp_shape shape)
{
    size_t capacity = row_capacity(png), samples = png_structure_samples(png);
    png_rows *in = calloc(1, sizeof *in + 2 * capacity);
    if (!in || !(in->stream = inflater_new(capacity))) {
        free(in);
        return NULL;
    }
    in->png = *png;
    in->channels = shape.channels;
    in->row = in->storage;
    in->above = in->storage + capacity;
    in->has_key = samples % 2 && png->transparency.size == 2 * samples;
    for (size_t c = 0; c < 3; c++)
        in->key[c] = span_big(png->transparency, 2 * c, 2) & ((1U << png->bits) - 1);
    if (uses_table(png))
        fill_table(in);
    return in;
}

void png_rows_free(png_rows *in)
{
    if (in)
        free(in->stream);
    free(in);
}

void png_rows_start(png_rows *in, byte_span file, size_t at)
{
    inflater_start(in->stream, file, at);
}

void png_rows_begin(png_rows *in, int width)
{
    in->row_bytes = png_rows_coded_bytes(&in->png, width) - 1;
    memset(in->row, 0, in->row_bytes);
}

bool png_rows_next(png_rows *in)
{
    const uint8_t *coded = inflater_take(in->stream, 1 + in->row_bytes);
    uint8_t *spare = in->above;
    in->above = in->row;
    in->row = spare;
    int step = MAX(1, png_structure_samples(&in->png) * in->png.bits / 8);
    return coded && unfilter_row(in->row, in->above, coded, in->row_bytes, step);
}

bool png_rows_are_corrupt(const png_rows *in)
{
    return inflater_is_corrupt(in->stream);
}

/* Inlined for each number of channels, so that a pixel is copied without a call. */
static inline void look_up(uint8_t *out, const png_rows *in, size_t x, size_t count,
                           size_t channels)
{
    const uint8_t *row = in->row;
    unsigned bits = in->png.bits, mask = (1U << bits) - 1;
    for (size_t i = 0, bit = x * bits; i < count; i++, bit += bits)
        memcpy(out + i * channels, in->table[row[bit / 8] >> (8 - bits - bit % 8) & mask],
               channels);
}

static void add_alpha(uint8_t *out, const png_rows *in, const uint8_t *from, size_t count)
{
    int colors = in->channels - 1, depth = in->png.bits;
    for (size_t i = 0; i < count; i++, out += in->channels * depth / 8) {
        bool is_key = in->has_key;
        for (int c = 0; c < colors; c++, from += depth / 8) {
            int level = depth == 8 ? from[0] : from[0] << 8 | from[1];
            is_key &= level == in->key[c];
            warp_sample_set(out, c, depth, level);
        }
        warp_sample_set(out, colors, depth, is_key ? 0 : UINT16_MAX);
    }
}

static void swap_bytes(uint16_t *restrict out, const uint8_t *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = from[2 * i] << 8 | from[2 * i + 1];
}

void png_rows_expand(uint8_t *out, const png_rows *in, int x, int count)
{
    size_t samples = png_structure_samples(&in->png);
    const uint8_t *from = in->row + x * samples * in->png.bits / 8;
    if (in->png.bits == 8 && (int)samples == in->channels)
        memcpy(out, from, count * samples);
    else if (in->png.bits == 16 && (int)samples == in->channels)
        swap_bytes((uint16_t *)out, from, count * samples);
    else if (!uses_table(&in->png))
        add_alpha(out, in, from, count);
    else if (in->channels == 1)
        look_up(out, in, x, count, 1);
    else if (in->channels == 2)
        look_up(out, in, x, count, 2);
    else if (in->channels == 3)
        look_up(out, in, x, count, 3);
    else
        look_up(out, in, x, count, 4);
}

bool png_pass_at(png_pass *pass, const png_structure *png, warp_box box, int index)
{
    static const int adam7[][4] = {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4},
                                   {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}};
    static const int whole[4] = {0, 0, 1, 1};
    if (index >= (png->interlaced ? 7 : 1))
        return false;
    const int *grid = png->interlaced ? adam7[index] : whole;
    *pass = (png_pass){grid[0],
                       grid[1],
                       grid[2],
                       grid[3],
                       (box.width - grid[0] + grid[2] - 1) / grid[2],
                       (box.height - grid[1] + grid[3] - 1) / grid[3]};
    if (!pass->width || !pass->height)
        pass->width = pass->height = 0;
    return true;
}
