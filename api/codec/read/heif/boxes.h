/* Finding one's way among the boxes of a HEIF, AVIF or JPEG XL file. */
#ifndef API_CODEC_READ_HEIF_BOXES_H
#define API_CODEC_READ_HEIF_BOXES_H

#include "api/codec/chunks.h"

/* The version and flags with which a "full" box begins. */
#define FULL_BOX_BYTES 4

/* Counts and ids take two bytes in the first version of most full boxes, and four in later ones. */
static inline int box_number_bytes(byte_span full_box)
{
    return span_big(full_box, 0, 1) ? 4 : 2;
}

/* The body of the first box of that type in a run of boxes; empty if there is none. */
byte_span boxes_find(byte_span boxes, const char *type);

/* The same for boxes within boxes, such as "mdia/minf/stbl". */
byte_span boxes_find_path(byte_span boxes, const char *path);

/* How many boxes a HEIF has, with those that are nested in its `meta`. */
size_t boxes_count(byte_span file);

/* Whether the file ends before its coded data does. */
bool boxes_are_cut(byte_span file);

#endif
