#include "api/codec/read/tiff/tiff_directory.h"

#include <stdio.h>

static tmsize_t read_file(thandle_t handle, void *buffer, tmsize_t wanted)
{
    tiff_directory *page = handle;
    if (warp_exec_cancelled(page->exec))
        return 0;
    size_t count = patched_read(buffer, &page->file, page->position, wanted);
    page->position += count;
    page->overran |= count < (size_t)wanted;
    return (tmsize_t)count;
}

static toff_t file_size(thandle_t handle)
{
    return patched_size(&((tiff_directory *)handle)->file);
}

static toff_t seek_file(thandle_t handle, toff_t offset, int whence)
{
    tiff_directory *page = handle;
    toff_t base = whence == SEEK_CUR ? page->position : whence == SEEK_END ? file_size(page) : 0;
    return page->position = base + offset;
}

static int close_file(thandle_t handle)
{
    (void)handle;
    return 0;
}

static uint16_t short_tag(TIFF *tiff, uint32_t tag, uint16_t absent)
{
    uint16_t value = absent;
    TIFFGetField(tiff, tag, &value);
    return value;
}

static uint32_t long_tag(TIFF *tiff, uint32_t tag, uint32_t absent)
{
    uint32_t value = absent;
    TIFFGetField(tiff, tag, &value);
    return value;
}

bool tiff_directory_open(tiff_directory *page, const patched_file *file, const warp_exec *exec)
{
    *page = (tiff_directory){.file = *file, .exec = exec};
    /* Not mapped and not chopped into smaller strips, as libvips opens it. */
    TIFF *tiff = page->tiff = TIFFClientOpen("", "rmc", page, read_file, read_file, seek_file,
                                             close_file, file_size, NULL, NULL);
    if (!tiff)
        return false;
    page->width = long_tag(tiff, TIFFTAG_IMAGEWIDTH, 0);
    page->height = long_tag(tiff, TIFFTAG_IMAGELENGTH, 0);
    page->samples = short_tag(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    page->bits = short_tag(tiff, TIFFTAG_BITSPERSAMPLE, 1);
    page->sample_format = short_tag(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    page->photometric = short_tag(tiff, TIFFTAG_PHOTOMETRIC,
                                  page->samples < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB);
    page->compression = short_tag(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    page->planar = short_tag(tiff, TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE;
    page->tiled = TIFFIsTiled(tiff);
    page->piece_width = page->tiled ? long_tag(tiff, TIFFTAG_TILEWIDTH, 0) : page->width;
    page->piece_height = page->tiled
                             ? long_tag(tiff, TIFFTAG_TILELENGTH, 0)
                             : MIN(long_tag(tiff, TIFFTAG_ROWSPERSTRIP, UINT32_MAX), page->height);
    uint16_t extras = 0, *kinds = NULL;
    TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds);
    page->first_extra = extras ? kinds[0] : -1;
    return page->piece_width && page->piece_height && page->samples && page->bits;
}

void tiff_directory_close(tiff_directory *page)
{
    if (page->tiff)
        TIFFClose(page->tiff);
    page->tiff = NULL;
}

double tiff_piece_bytes(const tiff_directory *page)
{
    return (double)(page->tiled ? TIFFTileSize64(page->tiff) : TIFFStripSize64(page->tiff));
}

static void copy_blob(VipsImage *image, const char *name, TIFF *tiff, uint32_t tag)
{
    uint32_t size = 0;
    void *data = NULL;
    if (TIFFGetField(tiff, tag, &size, &data) && size)
        vips_image_set_blob_copy(image, name, data, size);
}

void tiff_copy_metadata(VipsImage *image, const tiff_directory *page)
{
    TIFF *tiff = page->tiff;
    copy_blob(image, VIPS_META_ICC_NAME, tiff, TIFFTAG_ICCPROFILE);
    copy_blob(image, VIPS_META_XMP_NAME, tiff, TIFFTAG_XMLPACKET);
    copy_blob(image, VIPS_META_IPTC_NAME, tiff, TIFFTAG_RICHTIFFIPTC);
    vips_image_set_int(image, VIPS_META_ORIENTATION, short_tag(tiff, TIFFTAG_ORIENTATION, 1));
    float across = 0, down = 0;
    TIFFGetField(tiff, TIFFTAG_XRESOLUTION, &across);
    TIFFGetField(tiff, TIFFTAG_YRESOLUTION, &down);
    uint16_t unit = short_tag(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    if (across > 0 && down > 0 && unit != RESUNIT_NONE) {
        double millimetres = unit == RESUNIT_INCH ? 25.4 : 10;
        image->Xres = across / millimetres;
        image->Yres = down / millimetres;
    }
}
