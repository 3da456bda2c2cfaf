#include "api/codec/format.h"

#include <glib.h>
#include <string.h>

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

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

/* `range` is one media range of an Accept header, and whatever follows it. */
static bool range_accepts(const char *range, const char *media_type)
{
    size_t length = strlen(media_type);
    if (strcspn(range, " \t;,") != length || g_ascii_strncasecmp(range, media_type, length))
        return false;
    for (const char *at = range + strcspn(range, ";,"); *at == ';'; at += strcspn(at, ";,")) {
        at = skip_blanks(at + 1);
        if (g_ascii_tolower(*at) == 'q' && *skip_blanks(at + 1) == '=')
            return g_ascii_strtod(skip_blanks(at + 1) + 1, NULL) > 0;
    }
    return true;
}

format_set format_accepted(const char *accept)
{
    static const image_format negotiated[] = {FORMAT_AVIF, FORMAT_WEBP, FORMAT_JXL};
    format_set accepted = 0;
    for (const char *range = accept; range && *range; range += strcspn(range, ",")) {
        range += strspn(range, ", \t");
        for (size_t i = 0; i < G_N_ELEMENTS(negotiated); i++) {
            image_format format = negotiated[i];
            if (range_accepts(range, formats[format].media_type) && format_can_write(format))
                accepted |= FORMAT_BIT(format);
        }
    }
    return accepted;
}
