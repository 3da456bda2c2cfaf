#include "api/codec/format.h"

#include <glib.h>

static const format_info formats[FORMAT_COUNT] = {
    [FORMAT_UNKNOWN] = {"unknown", "application/octet-stream", "bin", false, false, "unknown", 0,
                        0},
    [FORMAT_JPEG] = {"jpeg", "image/jpeg", "jpg", false, false, "JPEG", 80, 4},
    [FORMAT_PNG] = {"png", "image/png", "png", true, true, "PNG", 0, 4},
    [FORMAT_WEBP] = {"webp", "image/webp", "webp", true, true, "WebP", 80, 4},
    [FORMAT_GIF] = {"gif", "image/gif", "gif", true, true, "GIF", 0, 4},
    [FORMAT_TIFF] = {"tiff", "image/tiff", "tif", true, false, "TIFF", 0, 4},
    [FORMAT_AVIF] = {"avif", "image/avif", "avif", true, true, "AVIF", 58, 1},
    [FORMAT_HEIC] = {"heic", "image/heic", "heic", true, false, "HEIC", 0, 0},
    [FORMAT_JXL] = {"jxl", "image/jxl", "jxl", true, false, "JPEG XL", 80, 4},
    [FORMAT_BMP] = {"bmp", "image/bmp", "bmp", true, false, "BMP", 0, 0},
    [FORMAT_PNM] = {"pnm", "image/x-portable-anymap", "pnm", false, false, "PNM", 0, 0},
    [FORMAT_SVG] = {"svg", "image/svg+xml", "svg", true, false, "SVG", 0, 0},
    [FORMAT_PDF] = {"pdf", "application/pdf", "pdf", true, false, "PDF", 0, 0},
    [FORMAT_RAW] = {"raw", "application/octet-stream", "raw", true, false, "raw", 0, 0},
    [FORMAT_ICO] = {"ico", "image/x-icon", "ico", true, false, "ICO", 0, 4},
    [FORMAT_JP2] = {"jp2", "image/jp2", "jp2", true, false, "JPEG 2000", 0, 0},
    [FORMAT_CAMERA] = {"camera", "image/x-dcraw", "dng", false, false, "camera raw", 0, 0},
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
