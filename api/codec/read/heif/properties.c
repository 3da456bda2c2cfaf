#include "api/codec/read/heif/properties.h"

#include <glib.h>

/* Bounds on the work that a file can cause; real ones stay far below. */
#define MAX_AUXILIARIES 16
#define MAX_TABLES 8
#define MAX_PROPERTIES 32

/* Properties are numbered from 1. */
static chunk nth_property(byte_span properties, size_t number)
{
    for (chunk box = {0}; number && chunk_next_box(&box, properties);) {
        if (--number == 0)
            return box;
    }
    return (chunk){0};
}

typedef struct property {
    byte_span body, listing;
} property;

static property listed_property(byte_span table, byte_span properties, uint32_t id,
                                const char *type, const char *kind)
{
    int id_bytes = box_number_bytes(table), index_bytes = span_big(table, 3, 1) & 1 ? 2 : 1;
    size_t at = FULL_BOX_BYTES + 4;
    while (at < table.size && span_big(table, at, id_bytes) != id)
        at += id_bytes + 1 + index_bytes * span_big(table, at + id_bytes, 1);
    size_t count = MIN(span_big(table, at + id_bytes, 1), MAX_PROPERTIES);
    for (at += id_bytes + 1; count-- && at + index_bytes <= table.size; at += index_bytes) {
        /* The top bit marks a property as essential. */
        size_t number = span_big(table, at, index_bytes) & (index_bytes == 2 ? 0x7fff : 0x7f);
        chunk box = nth_property(properties, number);
        if (box.type == CHUNK_TYPE(type) && (!kind || span_matches(box.body, 0, kind, 4)))
            return (property){box.body, {table.data + at, index_bytes}};
    }
    return (property){0};
}

static property find_property(const heif_items *items, const heif_item *item, const char *type,
                              const char *kind)
{
    byte_span group = boxes_find(items->boxes, "iprp");
    property found = {0};
    chunk box = {0};
    for (int i = 0; item && !found.body.size && i < MAX_TABLES && chunk_next_box(&box, group);
         i++) {
        if (box.type == CHUNK_TYPE("ipma"))
            found = listed_property(box.body, boxes_find(group, "ipco"), item->id, type, kind);
    }
    return found;
}

byte_span heif_own_property(const heif_items *items, const heif_item *item, const char *type)
{
    return find_property(items, item, type, NULL).body;
}

byte_span heif_property_listing(const heif_items *items, const heif_item *item, const char *type)
{
    return find_property(items, item, type, NULL).listing;
}

byte_span heif_property(const heif_items *items, const heif_item *item, const char *type,
                        const char *kind)
{
    byte_span own = find_property(items, item, type, kind).body;
    return own.size || !item ? own
                             : find_property(items, heif_item_tile(items, item), type, kind).body;
}

bool heif_names_alpha(byte_span kind)
{
    return SPAN_HAS(kind, FULL_BOX_BYTES, "urn:mpeg:hevc:2015:auxid:1") ||
           SPAN_HAS(kind, FULL_BOX_BYTES, "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha");
}

const heif_item *heif_item_auxiliary(const heif_items *items, const heif_item *picture,
                                     bool (*is_wanted)(byte_span kind))
{
    int tried = 0;
    for (heif_reference reference = {0};
         tried < MAX_AUXILIARIES && heif_next_reference(&reference, items);) {
        if (!heif_reference_leads_to(&reference, "auxl", picture->id))
            continue;
        const heif_item *item = heif_item_by_id(items, reference.from);
        if (is_wanted(heif_own_property(items, item, "auxC")))
            return item;
        tried++;
    }
    return NULL;
}

const heif_item *heif_item_alpha(const heif_items *items, const heif_item *picture)
{
    return heif_item_auxiliary(items, picture, heif_names_alpha);
}

int heif_orientation(int turns, int mirror)
{
    static const int orientations[4][3] = {{1, 4, 2}, {8, 5, 7}, {3, 2, 4}, {6, 7, 5}};
    return orientations[turns & 3][mirror < 0 ? 0 : 1 + (mirror & 1)];
}

double heif_peak_nits(const heif_items *items, const heif_item *item)
{
    double content = (double)span_big(heif_property(items, item, "clli", NULL), 0, 2);
    double display = (double)span_big(heif_property(items, item, "mdcv", NULL), 16, 4) / 10000;
    return content > 0 ? content : display;
}
