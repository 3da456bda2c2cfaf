/* Formats from their magic bytes. */
#include <glib.h>

#include "api/codec/bytes.h"
#include "api/codec/format.h"
#include "api/codec/read/camera/raw_file.h"

#define MAGIC(offset, literal) offset, literal, sizeof(literal) - 1

#define MAX_NAME 16
#define MAX_PROLOG (1 << 20)
#define PDF_HEADER_BYTES 1024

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

/* The character at that place in text of `unit` bytes to one, or 0 past the end. */
static uint32_t character(byte_span text, size_t at, int unit, bool is_big)
{
    return is_big ? span_big(text, at * unit, unit) : span_little(text, at * unit, unit);
}

/* Copies the name of an XML file's root, without its prefix. False if it is no such file. */
static bool read_root_name(char name[MAX_NAME], byte_span file)
{
    bool is_big = SPAN_HAS(file, 0, "\xfe\xff") || SPAN_HAS(file, 0, "\0<\0?");
    int unit = is_big || SPAN_HAS(file, 0, "\xff\xfe") || SPAN_HAS(file, 0, "<\0?\0") ? 2 : 1;
    size_t at = SPAN_HAS(file, 0, "\xef\xbb\xbf") ? 3 : character(file, 0, unit, is_big) == 0xfeff;
    size_t length = 0, end = MIN(file.size / unit, MAX_PROLOG);
    uint32_t recent = 0; /* the last four characters */
    for (bool in_comment = false; at < end; at++) {
        char next = (char)MIN(character(file, at, unit, is_big), 127);
        if (!recent && g_ascii_isspace(next))
            continue;
        if (!recent && next != '<')
            return false;
        if (length && (g_ascii_isspace(next) || next == '>' || next == '/'))
            break;
        if (length || (!in_comment && (recent & 255) == '<' && g_ascii_isalpha(next))) {
            length = (recent & 255) == ':' ? 0 : MIN(length, MAX_NAME - 2);
            name[length++] = next;
        }
        recent = recent << 8 | (uint8_t)next;
        in_comment = in_comment ? (recent & 0xffffff) != 0x2d2d3e /* --> */
                                : recent == 0x3c212d2d;           /* <!-- */
    }
    name[length] = '\0';
    return length > 0;
}

/* A PDF whose header is not at the very start. Text may only speak of one, and a ZIP hold one. */
static bool is_pdf(byte_span file)
{
    const uint8_t *header = memmem(file.data, MIN(file.size, PDF_HEADER_BYTES), "%PDF-", 5);
    return header && !SPAN_HAS(file, 0, "PK\3\4") &&
           memmem(header, file.data + file.size - header, " obj", 4);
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
    char root[MAX_NAME];
    return is_bmp(file)                                         ? FORMAT_BMP
           : is_ico(file)                                       ? FORMAT_ICO
           : is_pnm(file)                                       ? FORMAT_PNM
           : read_root_name(root, file) && !strcmp(root, "svg") ? FORMAT_SVG
           : size && is_pdf(file)                               ? FORMAT_PDF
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
    char root[MAX_NAME];
    return read_root_name(root, file) ? "HTML or XML" : is_text(file) ? "text" : NULL;
}
