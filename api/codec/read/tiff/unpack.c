#include "api/codec/read/tiff/unpack.h"

#include <warp/image.h>

#include "core/base/srgb.h"

int tiff_color_count(const tiff_directory *page)
{
    switch (page->photometric) {
    case PHOTOMETRIC_MINISWHITE:
    case PHOTOMETRIC_MINISBLACK:
    case PHOTOMETRIC_LOGL:
        return 1;
    case PHOTOMETRIC_SEPARATED:
        return 4;
    default:
        return 3;
    }
}

/* libtiff gives 16 bits in the machine's order, and other sizes packed from the highest bit on. */
static uint32_t packed_sample(const uint8_t *row, size_t index, int bits)
{
    if (bits == 8 || bits == 16)
        return warp_sample_get(row, (ptrdiff_t)index, bits);
    size_t first = index * bits, end = first + bits;
    uint32_t value = 0;
    for (size_t at = first / 8; at * 8 < end; at++)
        value = value << 8 | row[at];
    return value >> (7 - (end + 7) % 8) & ((1U << bits) - 1);
}

void tiff_unpack(uint8_t *pixels, const uint8_t *row, size_t count, int plane,
                 const tiff_directory *page)
{
    size_t step = page->planar ? page->samples : 1, total = count * page->samples / step;
    if (page->bits > 16) {
        for (size_t i = 0; i < total; i++)
            memcpy(pixels + 4 * (plane + i * step), row + 4 * i, 4);
        return;
    }
    int bits = MAX(page->bits, 1), depth = bits > 8 ? 16 : 8;
    uint32_t from_top = (1U << bits) - 1, top = (1U << depth) - 1;
    bool inverted = page->photometric == PHOTOMETRIC_MINISWHITE;
    for (size_t i = 0, at = plane; i < total; i++, at += step) {
        uint32_t value = packed_sample(row, i, bits);
        if (from_top != top)
            value = (value * top + from_top / 2) / from_top;
        if (inverted && at % page->samples == 0)
            value = top - value;
        warp_sample_set(pixels, (ptrdiff_t)at, depth, (int)value);
    }
}

/* By libvips' formulas, so that a page comes out alike with and without alpha. */
void tiff_lab_to_srgb(uint8_t *pixels, size_t count, const tiff_directory *page)
{
    int depth = page->bits, half = 1 << (depth - 1);
    float top = (float)(2 * half - 1), unit = 128.0F / (float)half;
    /* a and b are signed in CIELab, and counted from -128 in ICCLab. */
    int sign = page->photometric == PHOTOMETRIC_CIELAB ? half : 0;
    for (size_t i = 0; i < count; i++, pixels += page->samples * depth / 8) {
        float xyz[3], rgb[3];
        vips_col_Lab2XYZ(100 * (float)warp_sample_get(pixels, 0, depth) / top,
                         unit * (float)((warp_sample_get(pixels, 1, depth) ^ sign) - half),
                         unit * (float)((warp_sample_get(pixels, 2, depth) ^ sign) - half), &xyz[0],
                         &xyz[1], &xyz[2]);
        vips_col_XYZ2scRGB(xyz[0], xyz[1], xyz[2], &rgb[0], &rgb[1], &rgb[2]);
        for (int c = 0; c < 3; c++)
            warp_sample_set(pixels, c, depth,
                            (int)lrint(top * srgb_from_linear(CLAMP(rgb[c], 0, 1))));
    }
}
