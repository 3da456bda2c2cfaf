/* Formats from their magic bytes. */
#include <glib.h>

#include "api/codec/bytes.h"
#include "api/codec/format.h"
#include "api/codec/read/camera/raw_file.h"

#define MAGIC(offset, literal) offset, literal, sizeof(literal) - 1

static bool has_brand(byte_span file, const char *const *brands)
{
    size_t end = MIN(span_big(file, 0, 4), 256);
    for (; *brands; brands++) {
        for (size_t at = 8; at + 4 <= end; at += 4) {
            if (span_matches(file, at, *brands, 4))
                return true;
        }
    }
    return false;
}

static image_format sniff_heif(byte_span file)
{
    static const char *const av1[] = {"avif", "avis", "avio", NULL};
    static const char *const others[] = {"heic", "heix", "heim", "heis", "hevc",
                                         "hevx", "mif1", "msf1", NULL};
    return has_brand(file, av1)      ? FORMAT_AVIF
           : has_brand(file, others) ? FORMAT_HEIC
                                     : FORMAT_UNKNOWN;
}

static bool is_bmp(byte_span file)
{
    uint32_t header = span_little(file, 14, 4);
    return SPAN_HAS(file, 0, "BM") && header >= 12 && header <= 124;
}

/* Or a cursor. The magic is weak, so the first picture must also lie after the list of them. */
static bool is_ico(byte_span file)
{
    size_t count = span_little(file, 4, 2);
    return (SPAN_HAS(file, 0, "\0\0\1\0") || SPAN_HAS(file, 0, "\0\0\2\0")) && count &&
           span_little(file, 18, 4) >= 6 + 16 * count;
}

static bool is_pnm(byte_span file)
{
    if (file.size < 4 || file.data[0] != 'P' || file.data[1] < '1' || file.data[1] > '6')
        return false;
    size_t at = 2;
    while (at < file.size - 1 && g_ascii_isspace(file.data[at]))
        at++;
    return file.data[at] == '#' || (at > 2 && g_ascii_isdigit(file.data[at]));
}

byte_span format_root_element(byte_span file)
{
    size_t at = SPAN_HAS(file, 0, "\xef\xbb\xbf") ? 3 : 0;
    while (at < file.size && g_ascii_isspace(file.data[at]))
        at++;
    if (!SPAN_HAS(file, at, "<"))
        return (byte_span){0};
    for (size_t end = MIN(file.size, 65536); at < end; at++) {
        if (SPAN_HAS(file, at, "<!--")) {
            while (at < end && !SPAN_HAS(file, at, "-->"))
                at++;
        } else if (file.data[at] == '<' && g_ascii_isalpha(span_big(file, at + 1, 1))) {
            return (byte_span){file.data + at + 1, file.size - at - 1};
        }
    }
    return (byte_span){0};
}

image_format format_sniff(const uint8_t *data, size_t size)
{
    static const struct {
        size_t offset;
        const char *bytes;
        size_t count;
        image_format format;
    } magics[] = {
        {MAGIC(0, "\xff\xd8\xff"), FORMAT_JPEG},
        {MAGIC(0, "\x89PNG\r\n\x1a\n"), FORMAT_PNG},
        {MAGIC(0, "GIF87a"), FORMAT_GIF},
        {MAGIC(0, "GIF89a"), FORMAT_GIF},
        {MAGIC(0, "II*\0"), FORMAT_TIFF},
        {MAGIC(0, "MM\0*"), FORMAT_TIFF},
        {MAGIC(0, "II+\0"), FORMAT_TIFF},
        {MAGIC(0, "MM\0+"), FORMAT_TIFF},
        {MAGIC(0, "\xff\x0a"), FORMAT_JXL},
        {MAGIC(0, "\0\0\0\x0cJXL \r\n\x87\n"), FORMAT_JXL},
        {MAGIC(0, "%PDF-"), FORMAT_PDF},
        {MAGIC(4, "jP  \r\n\x87\n"), FORMAT_JP2},
        {MAGIC(0, "\xff\x4f\xff\x51"), FORMAT_JP2},
    };
    byte_span file = {data, size};
    /* Many begin as a TIFF does. */
    if (camera_name(file))
        return FORMAT_CAMERA;
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++) {
        if (span_matches(file, magics[i].offset, magics[i].bytes, magics[i].count))
            return magics[i].format;
    }
    if (SPAN_HAS(file, 0, "RIFF") && SPAN_HAS(file, 8, "WEBP"))
        return FORMAT_WEBP;
    if (SPAN_HAS(file, 4, "ftyp"))
        return sniff_heif(file);
    return is_bmp(file)                                    ? FORMAT_BMP
           : is_ico(file)                                  ? FORMAT_ICO
           : is_pnm(file)                                  ? FORMAT_PNM
           : SPAN_HAS(format_root_element(file), 0, "svg") ? FORMAT_SVG
                                                           : FORMAT_UNKNOWN;
}

static bool is_text(byte_span file)
{
    for (size_t i = 0; i < MIN(file.size, 256); i++) {
        if (g_ascii_iscntrl(file.data[i]) && !g_ascii_isspace(file.data[i]))
            return false;
    }
    return true;
}

const char *format_guess_foreign(const uint8_t *data, size_t size)
{
    static const struct {
        size_t offset;
        const char *bytes;
        size_t count;
        const char *phrase;
    } magics[] = {
        {MAGIC(0, "8BPS"), "a Photoshop (PSD) file"},
        {MAGIC(0, "gimp xcf"), "a GIMP (XCF) file"},
        {MAGIC(0, "icns"), "an Apple icon (ICNS)"},
        {MAGIC(0, "v/1\1"), "an OpenEXR image"},
        {MAGIC(0, "#?RADIANCE"), "a Radiance HDR image"},
        {MAGIC(0, "qoif"), "a QOI image"},
        {MAGIC(0, "DDS "), "a DDS texture"},
        {MAGIC(0, "P7\n"), "a PAM image"},
        {MAGIC(0, "PF\n"), "a PFM image"},
        {MAGIC(0, "Pf\n"), "a PFM image"},
        {MAGIC(128, "DICM"), "a DICOM file"},
        {MAGIC(0, "SIMPLE  ="), "a FITS file"},
        {MAGIC(0, "%!PS"), "PostScript"},
        {MAGIC(4, "ftyp"), "a video (MP4 or QuickTime)"},
        {MAGIC(0, "\x1a\x45\xdf\xa3"), "a video (WebM or Matroska)"},
        {MAGIC(0, "RIFF"), "sound or video (WAV or AVI)"},
        {MAGIC(0, "PK\3\4"), "a ZIP archive"},
        {MAGIC(0, "\x1f\x8b"), "gzip data (unpack it first)"},
        {MAGIC(0, "data:"), "a data URL (send the bytes that it encodes)"},
        {MAGIC(0, "/9j/"), "a JPEG in base64 (send the bytes that it encodes)"},
        {MAGIC(0, "iVBORw0K"), "a PNG in base64 (send the bytes that it encodes)"},
        {MAGIC(0, "{"), "JSON text"},
    };
    byte_span file = {data, size};
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++) {
        if (span_matches(file, magics[i].offset, magics[i].bytes, magics[i].count))
            return magics[i].phrase;
    }
    return format_root_element(file).size ? "HTML or XML" : is_text(file) ? "text" : NULL;
}
