#include "api/codec/read/camera/raw_file.h"

#include <glib.h>

#include "api/codec/chunks.h"
#include "api/codec/ifd.h"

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

/* 0 if the tag is absent. */
static uint64_t tag_value(const ifd_file *tiff, uint64_t directory, int tag)
{
    return ifd_value(tiff, ifd_find(tiff, directory, tag), 0);
}

static bool holds_sensor_data(const ifd_file *tiff, uint64_t directory)
{
    enum {
        COLOR_FILTER_ARRAY = 32803,
        LINEAR_RAW = 34892,
        SONY = 32767,
        NIKON = 34713,
        KODAK = 65000,
        PENTAX = 65535
    };
    uint64_t photometric = tag_value(tiff, directory, TAG_PHOTOMETRIC);
    uint64_t compression = tag_value(tiff, directory, TAG_COMPRESSION);
    return photometric == COLOR_FILTER_ARRAY || photometric == LINEAR_RAW || compression == SONY ||
           compression == NIKON || compression == KODAK || compression == PENTAX ||
           (!photometric && ifd_find(tiff, directory, TAG_CFA_PATTERN).count);
}

/* A camera's make proves nothing, since developed TIFFs carry it too. */
static const char *name_from_directories(byte_span file)
{
    ifd_file tiff = ifd_open(file);
    bool is_dng = ifd_find(&tiff, tiff.first, TAG_DNG_VERSION).count;
    bool is_raw = holds_sensor_data(&tiff, tiff.first) ||
                  (is_dng && tag_value(&tiff, tiff.first, TAG_SUBFILE_TYPE) & 1);
    ifd_entry list = ifd_find(&tiff, tiff.first, TAG_SUB_DIRECTORIES);
    for (uint64_t i = 0; i < MIN(list.count, MAX_SUB_DIRECTORIES); i++)
        is_raw |= holds_sensor_data(&tiff, ifd_value(&tiff, list, i));
    return !is_raw ? NULL : is_dng ? "DNG" : "NEF, ARW or the like";
}

const char *camera_name(byte_span file)
{
    if (ifd_is_classic(file))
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
    byte_span bytes = box ? (byte_span){box + 4, file.size - (box + 4 - file.data)} : file;
    if (!SPAN_HAS(bytes, 0, "II") && !SPAN_HAS(bytes, 0, "MM"))
        return 1;
    ifd_file tiff = ifd_open(bytes);
    uint64_t orientation = tag_value(&tiff, tiff.first, TAG_ORIENTATION);
    return orientation >= 1 && orientation <= 8 ? (int)orientation : 1;
}

/* Sensor data may be a JPEG too, but a lossless one, and masks are grey. */
static camera_preview measure_jpeg(byte_span jpeg)
{
    chunk segment = {.end = JPEG_FIRST_SEGMENT};
    for (int i = 0; i < MAX_JPEG_SEGMENTS && chunk_next_jpeg_strict(&segment, jpeg); i++) {
        uint32_t marker = segment.type;
        /* A frame header of this size has three components. */
        if (marker <= 0xc2 && segment.body.size == 15 && SPAN_HAS(segment.body, 0, "\x08"))
            return (camera_preview){jpeg, (int)span_big(segment.body, 3, 2),
                                    (int)span_big(segment.body, 1, 2)};
        bool may_precede_frame =
            marker >= 0xe0 || marker == 0xdb || marker == 0xdd || marker == 0xc4;
        if (!may_precede_frame)
            break;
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
