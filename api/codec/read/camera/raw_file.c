#include "api/codec/read/camera/raw_file.h"

#include <glib.h>

/* Bounds on the work that a file can cause; real ones stay far below. */
#define MAX_SUB_DIRECTORIES 8
#define MAX_JPEG_STARTS 10000
#define MAX_JPEG_SEGMENTS 64

enum {
    TAG_SUBFILE_TYPE = 254,
    TAG_COMPRESSION = 259,
    TAG_PHOTOMETRIC = 262,
    TAG_ORIENTATION = 274,
    TAG_SUB_DIRECTORIES = 330,
    TAG_CFA_PATTERN = 33422,
    TAG_DNG_VERSION = 50706,
};

static size_t tiff_number(byte_span tiff, size_t at, int count)
{
    return SPAN_HAS(tiff, 0, "II") ? span_little(tiff, at, count) : span_big(tiff, at, count);
}

/* Where a directory has its entry for the tag; 0 if it has none. */
static size_t find_tag(byte_span tiff, size_t directory, size_t tag)
{
    size_t end = MIN(directory + 2 + 12 * tiff_number(tiff, directory, 2), tiff.size);
    for (size_t at = directory + 2; at < end; at += 12) {
        if (tiff_number(tiff, at, 2) == tag)
            return at;
    }
    return 0;
}

/* Of a tag that holds one whole number; 0 if it is absent. */
static size_t tag_value(byte_span tiff, size_t directory, size_t tag)
{
    enum {
        SHORT = 3
    };
    size_t at = find_tag(tiff, directory, tag);
    return at ? tiff_number(tiff, at + 8, tiff_number(tiff, at + 2, 2) == SHORT ? 2 : 4) : 0;
}

static bool holds_sensor_data(byte_span tiff, size_t directory)
{
    enum {
        COLOR_FILTER_ARRAY = 32803,
        LINEAR_RAW = 34892,
        SONY = 32767,
        NIKON = 34713,
        KODAK = 65000,
        PENTAX = 65535
    };
    size_t photometric = tag_value(tiff, directory, TAG_PHOTOMETRIC);
    size_t compression = tag_value(tiff, directory, TAG_COMPRESSION);
    return photometric == COLOR_FILTER_ARRAY || photometric == LINEAR_RAW || compression == SONY ||
           compression == NIKON || compression == KODAK || compression == PENTAX ||
           (!photometric && find_tag(tiff, directory, TAG_CFA_PATTERN));
}

/* A camera's make proves nothing, since developed TIFFs carry it too. */
static const char *name_from_directories(byte_span tiff)
{
    size_t first = tiff_number(tiff, 4, 4), list = find_tag(tiff, first, TAG_SUB_DIRECTORIES);
    bool is_dng = find_tag(tiff, first, TAG_DNG_VERSION);
    bool is_raw =
        holds_sensor_data(tiff, first) || (is_dng && tag_value(tiff, first, TAG_SUBFILE_TYPE) & 1);
    size_t count = list ? tiff_number(tiff, list + 4, 4) : 0;
    size_t offsets = count > 1 ? tiff_number(tiff, list + 8, 4) : list + 8;
    for (size_t i = 0; i < MIN(count, MAX_SUB_DIRECTORIES); i++)
        is_raw |= holds_sensor_data(tiff, tiff_number(tiff, offsets + 4 * i, 4));
    return !is_raw ? NULL : is_dng ? "DNG" : "NEF, ARW or the like";
}

const char *camera_name(byte_span file)
{
    bool is_tiff = SPAN_HAS(file, 0, "II*\0") || SPAN_HAS(file, 0, "MM\0*");
    if (is_tiff)
        return SPAN_HAS(file, 8, "CR\2") ? "CR2" : name_from_directories(file);
    if (SPAN_HAS(file, 0, "IIRO") || SPAN_HAS(file, 0, "IIRS") || SPAN_HAS(file, 0, "MMOR"))
        return "ORF";
    return SPAN_HAS(file, 0, "IIU\0")      ? "RW2"
           : SPAN_HAS(file, 0, "FUJIFILM") ? "RAF"
           : SPAN_HAS(file, 0, "FOVb")     ? "X3F"
           : SPAN_HAS(file, 0, "\0MRM")    ? "MRW"
           : SPAN_HAS(file, 4, "ftypcrx ") ? "CR3"
           : SPAN_HAS(file, 6, "HEAPCCDR") ? "CRW"
                                           : NULL;
}

int camera_orientation(byte_span file)
{
    /* A CR3 has its TIFF directory in a box near its start. */
    const uint8_t *box =
        SPAN_HAS(file, 4, "ftyp") ? memmem(file.data, MIN(file.size, 4096), "CMT1", 4) : NULL;
    byte_span tiff = box ? (byte_span){box + 4, file.size - (box + 4 - file.data)} : file;
    if (!SPAN_HAS(tiff, 0, "II") && !SPAN_HAS(tiff, 0, "MM"))
        return 1;
    size_t orientation = tag_value(tiff, tiff_number(tiff, 4, 4), TAG_ORIENTATION);
    return orientation >= 1 && orientation <= 8 ? (int)orientation : 1;
}

/* Sensor data may be a JPEG too, but a lossless one, and masks are grey. */
static camera_preview measure_jpeg(byte_span jpeg)
{
    size_t at = 2;
    for (int i = 0; i < MAX_JPEG_SEGMENTS && SPAN_HAS(jpeg, at, "\xff"); i++) {
        size_t marker = span_big(jpeg, at + 1, 1);
        if (marker >= 0xc0 && marker <= 0xc2 && SPAN_HAS(jpeg, at + 2, "\0\x11\x08"))
            return (camera_preview){jpeg, (int)span_big(jpeg, at + 7, 2),
                                    (int)span_big(jpeg, at + 5, 2)};
        bool may_precede_frame =
            marker >= 0xe0 || marker == 0xdb || marker == 0xdd || marker == 0xc4;
        if (!may_precede_frame)
            break;
        at += 2 + span_big(jpeg, at + 2, 2);
    }
    return (camera_preview){0};
}

/* Each maker points to its previews in a way of its own, so the file is searched for them. */
camera_preview camera_find_preview(byte_span file)
{
    camera_preview best = {0};
    const uint8_t *end = file.data + file.size, *at = file.data;
    for (int i = 0; i < MAX_JPEG_STARTS && (at = memmem(at, end - at, "\xff\xd8\xff", 3)); i++) {
        camera_preview found = measure_jpeg((byte_span){at, end - at});
        if ((int64_t)found.width * found.height > (int64_t)best.width * best.height)
            best = found;
        at += 2;
    }
    return best;
}
