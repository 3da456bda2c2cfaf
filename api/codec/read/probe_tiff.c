#include <glib.h>
#include <stdio.h>
#include <tiffio.h>

#include "api/codec/read/probe.h"

typedef struct cursor {
    byte_span file;
    uint64_t at;
    bool overran;
} cursor;

static tmsize_t cursor_read(thandle_t handle, void *buffer, tmsize_t wanted)
{
    cursor *in = handle;
    size_t at = MIN(in->at, in->file.size), count = MIN((size_t)wanted, in->file.size - at);
    memcpy(buffer, in->file.data + at, count);
    in->at += count;
    in->overran |= count < (size_t)wanted;
    return (tmsize_t)count;
}

static toff_t cursor_seek(thandle_t handle, toff_t offset, int whence)
{
    cursor *in = handle;
    return in->at = offset + (whence == SEEK_CUR ? in->at : whence == SEEK_END ? in->file.size : 0);
}

static toff_t cursor_size(thandle_t handle)
{
    return ((cursor *)handle)->file.size;
}

static int cursor_close(thandle_t handle)
{
    (void)handle;
    return 0;
}

static bool pixels_are_cut(TIFF *tiff, size_t file_size)
{
    uint32_t count = TIFFIsTiled(tiff) ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    /* A header may claim more pieces than the file has room to list. */
    for (uint32_t i = 0; i < MIN(count, file_size); i++) {
        uint64_t at = TIFFGetStrileOffset(tiff, i), size = TIFFGetStrileByteCount(tiff, i);
        if (at > file_size || size > file_size - at)
            return true;
    }
    return false;
}

/* libvips keeps two rows of tiles or a few strips, and libtiff one more piece, coded and not. */
static size_t held_bytes(TIFF *tiff, size_t file_size)
{
    uint32_t width = 0, tile_width = 1;
    uint16_t planar = PLANARCONFIG_CONTIG, samples = 1, bits = 8, photometric = 0;
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &tile_width);
    TIFFGetField(tiff, TIFFTAG_PLANARCONFIG, &planar);
    TIFFGetField(tiff, TIFFTAG_SAMPLESPERPIXEL, &samples);
    TIFFGetField(tiff, TIFFTAG_BITSPERSAMPLE, &bits);
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &photometric);
    double growth = MAX(1.0, 8.0 / MAX(bits, 1)) * (photometric == PHOTOMETRIC_PALETTE ? 6 : 1) *
                    (planar == PLANARCONFIG_SEPARATE ? samples : 1);
    double piece = TIFFIsTiled(tiff) ? TIFFTileSize64(tiff) : TIFFStripSize64(tiff);
    double held = growth * piece;
    if (TIFFIsTiled(tiff)) {
        held *= 2.0 * width / MAX(tile_width, 1) + 4;
    } else if (planar == PLANARCONFIG_SEPARATE || photometric == PHOTOMETRIC_YCBCR) {
        held *= 5;
    } else {
        /* Taller strips than this are read a line at a time. */
        held = MIN(held, growth * 128 * TIFFScanlineSize64(tiff)) * 4;
    }
    return (size_t)MIN(held + MIN(2 * piece, file_size), 1e18);
}

static bool has_spare_samples(TIFF *tiff)
{
    uint16_t count = 0, *kinds = NULL;
    return TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds) && count &&
           kinds[0] == EXTRASAMPLE_UNSPECIFIED;
}

static int unusual_bits(TIFF *tiff)
{
    uint16_t bits = 1, kind = SAMPLEFORMAT_UINT;
    TIFFGetField(tiff, TIFFTAG_BITSPERSAMPLE, &bits);
    TIFFGetField(tiff, TIFFTAG_SAMPLEFORMAT, &kind);
    bool usual = kind == SAMPLEFORMAT_IEEEFP ? bits == 32 : bits <= 32 && !(bits & (bits - 1));
    return usual ? 0 : bits;
}

probe probe_tiff(byte_span file, int page)
{
    cursor in = {.file = file};
    /* Not mapped and not chopped into smaller strips, as libvips opens it. */
    TIFF *tiff = TIFFClientOpen("", "rmc", &in, cursor_read, cursor_read, cursor_seek, cursor_close,
                                cursor_size, NULL, NULL);
    if (!tiff)
        return (probe){.truncated = in.overran};
    probe found = {0};
    int index = 0;
    do {
        found.truncated |= pixels_are_cut(tiff, file.size);
        if (index++ == page) {
            found.held_bytes = held_bytes(tiff, file.size);
            found.spare_samples = has_spare_samples(tiff);
            found.unusual_bits = unusual_bits(tiff);
        }
        in.overran = false;
    } while (TIFFReadDirectory(tiff));
    found.truncated |= in.overran;
    TIFFClose(tiff);
    return found;
}
