#include "api/codec/format.h"

#include <glib.h>

static const format_info formats[FORMAT_COUNT] = {
    [FORMAT_UNKNOWN] = {"unknown", "application/octet-stream", "bin", "unknown"},
    [FORMAT_JPEG] = {"jpeg", "image/jpeg", "jpg", "JPEG"},
    [FORMAT_PNG] = {"png", "image/png", "png", "PNG"},
    [FORMAT_WEBP] = {"webp", "image/webp", "webp", "WebP"},
    [FORMAT_GIF] = {"gif", "image/gif", "gif", "GIF"},
    [FORMAT_TIFF] = {"tiff", "image/tiff", "tif", "TIFF"},
    [FORMAT_AVIF] = {"avif", "image/avif", "avif", "AVIF"},
    [FORMAT_HEIC] = {"heic", "image/heic", "heic", "HEIC"},
    [FORMAT_JXL] = {"jxl", "image/jxl", "jxl", "JPEG XL"},
    [FORMAT_BMP] = {"bmp", "image/bmp", "bmp", "BMP"},
    [FORMAT_PNM] = {"pnm", "image/x-portable-anymap", "pnm", "PNM"},
    [FORMAT_SVG] = {"svg", "image/svg+xml", "svg", "SVG"},
    [FORMAT_PDF] = {"pdf", "application/pdf", "pdf", "PDF"},
    [FORMAT_RAW] = {"raw", "application/octet-stream", "raw", "raw"},
    [FORMAT_ICO] = {"ico", "image/x-icon", "ico", "ICO"},
    [FORMAT_JP2] = {"jp2", "image/jp2", "jp2", "JPEG 2000"},
    [FORMAT_CAMERA] = {"camera", "image/x-dcraw", "dng", "camera raw"},
};

const format_info *format_describe(image_format format)
{
    return &formats[format];
}

image_format format_named(const char *name)
{
    static const struct {
        const char *name;
        image_format format;
    } aliases[] = {{"jpe", FORMAT_JPEG}, {"jfif", FORMAT_JPEG}, {"heif", FORMAT_HEIC},
                   {"pbm", FORMAT_PNM},  {"pgm", FORMAT_PNM},   {"ppm", FORMAT_PNM},
                   {"apng", FORMAT_PNG}, {"j2k", FORMAT_JP2}};
    for (image_format format = FORMAT_JPEG; format < FORMAT_COUNT; format++) {
        if (!g_ascii_strcasecmp(name, formats[format].name) ||
            !g_ascii_strcasecmp(name, formats[format].extension))
            return format;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(aliases); i++) {
        if (!g_ascii_strcasecmp(name, aliases[i].name))
            return aliases[i].format;
    }
    return FORMAT_UNKNOWN;
}

format_set format_negotiable(void)
{
    static const image_format candidates[] = {FORMAT_AVIF, FORMAT_WEBP, FORMAT_JXL};
    format_set writable = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(candidates); i++) {
        if (format_can_write(candidates[i]))
            writable |= FORMAT_BIT(candidates[i]);
    }
    return writable;
}
