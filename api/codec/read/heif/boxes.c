#include "api/codec/read/heif/boxes.h"

byte_span boxes_find(byte_span boxes, const char *type)
{
    for (chunk box = {0}; chunk_next_box(&box, boxes);) {
        if (box.type == CHUNK_TYPE(type))
            return box.body;
    }
    return (byte_span){0};
}

byte_span boxes_find_path(byte_span boxes, const char *path)
{
    for (; path[4]; path += 5)
        boxes = boxes_find(boxes, path);
    return boxes_find(boxes, path);
}

/* Where the boxes inside this one start; where it ends, if it holds none. */
static size_t first_child(const chunk *box, byte_span file)
{
    size_t body = box->body.data - file.data;
    uint32_t type = box->type;
    if (type == CHUNK_TYPE("iprp") || type == CHUNK_TYPE("ipco") || type == CHUNK_TYPE("dinf") ||
        type == CHUNK_TYPE("grpl"))
        return body;
    if (type == CHUNK_TYPE("meta") || type == CHUNK_TYPE("iref"))
        return body + FULL_BOX_BYTES;
    if (type == CHUNK_TYPE("iinf"))
        return body + FULL_BOX_BYTES + box_number_bytes(box->body);
    return type == CHUNK_TYPE("dref") ? body + FULL_BOX_BYTES + 4 : box->end;
}

size_t boxes_count(byte_span file)
{
    size_t count = 0;
    for (chunk top = {0}; chunk_next_box(&top, file);) {
        byte_span to_its_end = {file.data, top.body.data + top.body.size - file.data};
        for (chunk box = {.end = top.start}; chunk_next_box(&box, to_its_end); count++)
            box.end = first_child(&box, file);
    }
    return count;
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
