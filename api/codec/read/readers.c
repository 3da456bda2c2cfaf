#include "api/codec/read/readers.h"

#include "api/codec/read/avif/avif.h"
#include "api/codec/read/camera/camera.h"
#include "api/codec/read/heif/heif.h"
#include "api/codec/read/ico/ico.h"
#include "api/codec/read/jxl/jxl.h"
#include "api/codec/read/pdf/pdf.h"
#include "api/codec/read/tiff/tiff.h"

const reader *reader_choose(const decoder *dec)
{
    static const reader *const readers[FORMAT_COUNT] = {
        [FORMAT_JPEG] = &jpeg_reader, [FORMAT_PNG] = &png_reader,
        [FORMAT_WEBP] = &webp_reader, [FORMAT_GIF] = &gif_reader,
        [FORMAT_TIFF] = &tiff_reader, [FORMAT_AVIF] = &avif_reader,
        [FORMAT_HEIC] = &heif_reader, [FORMAT_JXL] = &jxl_reader,
        [FORMAT_BMP] = &bmp_reader,   [FORMAT_PNM] = &pnm_reader,
        [FORMAT_SVG] = &svg_reader,   [FORMAT_PDF] = &pdf_reader,
        [FORMAT_RAW] = &raw_reader,   [FORMAT_ICO] = &ico_reader,
        [FORMAT_JP2] = &jp2_reader,   [FORMAT_CAMERA] = &camera_reader,
    };
    return readers[dec->header.format];
}
