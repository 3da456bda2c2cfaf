#include "api/codec/ifd.h"

#include <glib.h>
#include <tiffio.h>

ifd_file ifd_open(byte_span bytes)
{
    ifd_file file = {bytes, SPAN_HAS(bytes, 0, "MM"), .word = 4};
    if (ifd_number(&file, 2, 2) == TIFF_VERSION_BIG)
        file.word = 8;
    file.first = ifd_number(&file, file.word, file.word);
    return file;
}

bool ifd_is_classic(byte_span bytes)
{
    return SPAN_HAS(bytes, 0, "II*\0") || SPAN_HAS(bytes, 0, "MM\0*");
}

ifd_file ifd_open_checked(byte_span bytes)
{
    if (SPAN_HAS(bytes, 0, "Exif\0\0"))
        bytes = span_after(bytes, 6);
    bool is_big = SPAN_HAS(bytes, 0, "II+\0") || SPAN_HAS(bytes, 0, "MM\0+");
    return ifd_open(is_big || ifd_is_classic(bytes) ? bytes : (byte_span){0});
}

uint64_t ifd_number(const ifd_file *file, uint64_t at, int bytes)
{
    uint64_t value = span_big(file->bytes, at, bytes);
    if (!file->big_endian)
        value = GUINT64_SWAP_LE_BE(value) >> (64 - 8 * bytes);
    return MIN(value, UINT64_C(1) << 56);
}

uint64_t ifd_entry_count(const ifd_file *file, uint64_t directory)
{
    return ifd_number(file, directory, file->word == 4 ? 2 : 8);
}

static uint64_t entry_offset(const ifd_file *file, uint64_t directory, uint64_t index)
{
    return directory + (file->word == 4 ? 2 : 8) + index * (4 + 2 * file->word);
}

ifd_entry ifd_entry_at(const ifd_file *file, uint64_t directory, uint64_t index)
{
    uint64_t at = entry_offset(file, directory, index);
    int type = (int)ifd_number(file, at + 2, 2), known_bytes = TIFFDataWidth(type);
    ifd_entry entry = {(int)ifd_number(file, at, 2), type, at + 4 + file->word,
                       ifd_number(file, at + 4, file->word), known_bytes ? known_bytes : 4};
    /* Values that fit in an offset's place are stored there. */
    if (entry.count * entry.value_bytes > (uint64_t)file->word)
        entry.at = ifd_number(file, entry.at, file->word);
    return entry;
}

uint64_t ifd_link(const ifd_file *file, uint64_t directory)
{
    return entry_offset(file, directory, ifd_entry_count(file, directory));
}

ifd_entry ifd_find(const ifd_file *file, uint64_t directory, int tag)
{
    uint64_t count = ifd_entry_count(file, directory);
    for (uint64_t i = 0; i < count && entry_offset(file, directory, i + 1) <= file->bytes.size;
         i++) {
        ifd_entry entry = ifd_entry_at(file, directory, i);
        if (entry.tag == tag)
            return entry;
    }
    return (ifd_entry){0};
}

uint64_t ifd_value(const ifd_file *file, ifd_entry entry, uint64_t index)
{
    if (index >= entry.count)
        return 0;
    return ifd_number(file, entry.at + index * entry.value_bytes, entry.value_bytes);
}

double ifd_rational(const ifd_file *file, ifd_entry entry)
{
    uint64_t divisor = entry.type == TIFF_RATIONAL ? ifd_number(file, entry.at + 4, 4) : 0;
    return divisor ? (double)ifd_number(file, entry.at, 4) / (double)divisor : 0;
}

byte_span ifd_bytes(const ifd_file *file, ifd_entry entry)
{
    uint64_t size = entry.count * entry.value_bytes;
    if (!size || entry.at + size > file->bytes.size)
        return (byte_span){0};
    return (byte_span){file->bytes.data + entry.at, size};
}
