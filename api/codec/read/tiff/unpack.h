/* From a TIFF's samples, as libtiff decodes them, to interleaved ones of 1, 2 or 4 bytes. */
#ifndef API_CODEC_READ_TIFF_UNPACK_H
#define API_CODEC_READ_TIFF_UNPACK_H

#include "api/codec/read/tiff/tiff_directory.h"

static inline int tiff_sample_bytes(const tiff_directory *page)
{
    return page->bits <= 8 ? 1 : page->bits <= 16 ? 2 : 4;
}

static inline bool tiff_is_lab(const tiff_directory *page)
{
    return page->photometric == PHOTOMETRIC_CIELAB || page->photometric == PHOTOMETRIC_ICCLAB;
}

/* 1 for grey, 4 for CMYK, and 3 for the rest. */
int tiff_color_count(const tiff_directory *page);

/* Unpacks `count` pixels of a row; of a planar page, only their samples of that plane. Integers are
 * scaled to the full range, with 0 as black. */
void tiff_unpack(uint8_t *pixels, const uint8_t *row, size_t count, int plane,
                 const tiff_directory *page);

/* In place, on unpacked pixels of 8 or 16 bits. Alpha is left alone. */
void tiff_lab_to_srgb(uint8_t *pixels, size_t count, const tiff_directory *page);

#endif
