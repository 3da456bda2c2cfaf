/* Image file directories (IFDs): the lists of tags in TIFF, BigTIFF, EXIF and cameras' raw files.
 * A directory is given by its offset. Nothing is copied, and what lies beyond the end reads as 0.
 */
#ifndef API_CODEC_IFD_H
#define API_CODEC_IFD_H

#include "api/codec/bytes.h"

typedef struct ifd_file {
    byte_span bytes;
    bool big_endian;
    int word;       /* the size of an offset: 4, or 8 in a BigTIFF */
    uint64_t first; /* directory */
} ifd_file;

typedef struct ifd_entry {
    int tag, type;
    uint64_t at, count; /* of its values, which may lie beyond the end */
    int value_bytes;
} ifd_entry;

/* `bytes` start at the "II" or "MM", which offsets count from. */
ifd_file ifd_open(byte_span bytes);
/* Whether they start as a TIFF with offsets of 4 bytes does. */
bool ifd_is_classic(byte_span bytes);
/* As ifd_open, for a TIFF, a BigTIFF, or EXIF with or without its "Exif" prefix. Anything else
 * gives a file with no tags. */
ifd_file ifd_open_checked(byte_span bytes);

/* An unsigned number of 1 to 8 bytes. Capped, so that sums and small multiples cannot overflow. */
uint64_t ifd_number(const ifd_file *file, uint64_t at, int bytes);

uint64_t ifd_entry_count(const ifd_file *file, uint64_t directory);
ifd_entry ifd_entry_at(const ifd_file *file, uint64_t directory, uint64_t index);
/* Where the directory holds the offset of the next one. */
uint64_t ifd_link(const ifd_file *file, uint64_t directory);
/* Zeroed if the directory lacks the tag, or the file ends within its entry. */
ifd_entry ifd_find(const ifd_file *file, uint64_t directory, int tag);

/* One of an entry's whole numbers; 0 if it has too few. */
uint64_t ifd_value(const ifd_file *file, ifd_entry entry, uint64_t index);
/* Its first value, if that is a fraction; else 0. */
double ifd_rational(const ifd_file *file, ifd_entry entry);
/* All its values as they are stored; empty unless the file has them whole. */
byte_span ifd_bytes(const ifd_file *file, ifd_entry entry);

#endif
