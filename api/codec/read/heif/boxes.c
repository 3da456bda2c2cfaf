#include "api/codec/read/heif/boxes.h"

byte_span boxes_find(byte_span boxes, const char *type)
{
    for (chunk box = {0}; chunk_next_box(&box, boxes);) {
        if (box.type == CHUNK_TYPE(type))
            return box.body;
    }
    return (byte_span){0};
}

bool boxes_are_cut(byte_span file)
{
    bool has_data = false;
    for (chunk box = {0}; chunk_next_box(&box, file);) {
        bool is_data = box.type == CHUNK_TYPE("mdat") || box.type == CHUNK_TYPE("jxlc") ||
                       box.type == CHUNK_TYPE("jxlp");
        bool is_index = box.type == CHUNK_TYPE("meta") || box.type == CHUNK_TYPE("moov");
        /* Whatever follows the coded data may be a maker's trailer, and not boxes at all. */
        if (box.end > file.size)
            return is_data || is_index || !has_data;
        has_data |= is_data;
    }
    return !has_data &&
           !boxes_find(span_after(boxes_find(file, "meta"), FULL_BOX_BYTES), "idat").size;
}
