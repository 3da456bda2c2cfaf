#include "api/codec/read/readers.h"

#include "api/codec/read/loader.h"
#include "api/codec/read/probe.h"

static bool open_probed(decoder *dec, api_error *error)
{
    image_format format = dec->header.format;
    probe found = probe_file(format, dec->file, MAX(dec->page, 0));
    dec->truncated = found.truncated;
    dec->held_bytes = found.held_bytes;
    dec->header.lossless = format == FORMAT_TIFF;
    if (found.unusual_bits && (!dec->truncated || dec->allow_truncated))
        return api_fail(
            error, 422, "unsupported_image",
            "the TIFF has samples of %d bits; save it with integers of 8 or 16 bits, or "
            "floats of 32",
            found.unusual_bits);
    if (!loader_open(dec, &(loader_params){.spare_samples = found.spare_samples}, error))
        return false;
    /* libheif has already turned the picture, whatever its EXIF says. */
    if (format == FORMAT_AVIF || format == FORMAT_HEIC)
        dec->header.orientation = 1;
    return true;
}

static double heif_scratch_bytes(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 16e6 +
           5.0 * dec->loader_pixel_bytes * size.width * size.height;
}

static double jxl_scratch_bytes(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 16e6 +
           (dec->loader_pixel_bytes + 6.0 * dec->header.shape.channels) * size.width * size.height;
}

static reduction pdf_reduce(const decoder *dec, double shrink)
{
    return reduction_exact(dec->header.shape, reduction_for_drawing(dec->header.shape, shrink));
}

/* A parsed document is many times its text, and groups take further surfaces. */
static double pdf_scratch_bytes(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 32e6 + 32.0 * dec->file.size +
           12.0 * size.width * size.height;
}

static const reader tiff_reader = {
    .open = open_probed, LOADER_FUNCTIONS, .scratch_bytes = loader_scratch_bytes};
static const reader heif_reader = {
    .open = open_probed, LOADER_FUNCTIONS, .scratch_bytes = heif_scratch_bytes};
static const reader jxl_reader = {
    .open = open_probed, LOADER_FUNCTIONS, .scratch_bytes = jxl_scratch_bytes};
static const reader pdf_reader = {.open = open_probed,
                                  LOADER_FUNCTIONS,
                                  .reduce = pdf_reduce,
                                  .scratch_bytes = pdf_scratch_bytes};

static bool ico_open(decoder *dec, api_error *error)
{
    return decoder_fail_feature(dec, "a list of icons", error);
}

static const reader ico_reader = {.open = ico_open};

const reader *reader_choose(const decoder *dec)
{
    static const reader *const readers[FORMAT_COUNT] = {
        [FORMAT_JPEG] = &jpeg_reader, [FORMAT_PNG] = &png_reader,   [FORMAT_WEBP] = &webp_reader,
        [FORMAT_GIF] = &gif_reader,   [FORMAT_TIFF] = &tiff_reader, [FORMAT_AVIF] = &heif_reader,
        [FORMAT_HEIC] = &heif_reader, [FORMAT_JXL] = &jxl_reader,   [FORMAT_BMP] = &bmp_reader,
        [FORMAT_PNM] = &pnm_reader,   [FORMAT_SVG] = &svg_reader,   [FORMAT_PDF] = &pdf_reader,
        [FORMAT_RAW] = &raw_reader,   [FORMAT_ICO] = &ico_reader,   [FORMAT_JP2] = &jp2_reader,
    };
    return readers[dec->header.format];
}
