#include "api/codec/read/heif/rewrite.h"

#include <glib.h>

#define BOX_HEAD_BYTES 8

static void append_big(GByteArray *out, uint64_t value, int count)
{
    while (count--)
        g_byte_array_append(out, &(uint8_t){value >> 8 * count}, 1);
}

static void append_head(GByteArray *out, uint32_t type, size_t body_bytes)
{
    append_big(out, BOX_HEAD_BYTES + body_bytes, 4);
    append_big(out, type, 4);
}

static void append_box(GByteArray *out, uint32_t type, byte_span body, size_t padding)
{
    append_head(out, type, body.size + padding);
    g_byte_array_append(out, body.data, body.size);
    while (padding--)
        append_big(out, 0, 1);
}

/* The primary picture if it is among the targets, else the first image; NULL if there is none. */
static const heif_item *choose_target(const heif_items *items, const heif_reference *reference)
{
    const heif_item *chosen = NULL;
    for (uint32_t i = 0; i < reference->count; i++) {
        const heif_item *target = heif_item_by_id(items, heif_reference_target(reference, i));
        if (heif_item_is_image(target) && (!chosen || target->id == items->primary))
            chosen = target;
    }
    return chosen;
}

/* The body of `iref`. */
static GByteArray *simple_references(const heif_items *items)
{
    GByteArray *out = g_byte_array_new();
    g_byte_array_append(out, items->references.data, MIN(items->references.size, FULL_BOX_BYTES));
    for (heif_reference reference = {0}; heif_next_reference(&reference, items);) {
        uint32_t type = reference.box.type;
        if (type != CHUNK_TYPE("cdsc") && type != CHUNK_TYPE("auxl") &&
            type != CHUNK_TYPE("thmb")) {
            append_box(out, type, reference.box.body, 0);
            continue;
        }
        const heif_item *target = choose_target(items, &reference);
        if (!target || reference.from == items->primary)
            continue;
        append_head(out, type, 2 + 2UL * reference.id_bytes);
        append_big(out, reference.from, reference.id_bytes);
        append_big(out, 1, 2);
        append_big(out, target->id, reference.id_bytes);
    }
    return out;
}

/* Without its reference, a part would count as a picture. Others are hidden too, such as tiles. */
static void hide_parts(uint8_t *copy, const heif_items *items)
{
    for (size_t i = 0; i < items->count; i++) {
        const heif_item *item = &items->list[i];
        uint8_t *flags = &copy[item->flags - items->boxes.data];
        if (item->is_part)
            *flags = (*flags & ~1) | (item->id != items->primary);
    }
}

static void set_primary(uint8_t *copy, size_t size, uint32_t id)
{
    byte_span primary = boxes_find((byte_span){copy, size}, "pitm");
    size_t id_bytes = box_number_bytes(primary);
    for (size_t i = 0; primary.size >= FULL_BOX_BYTES + id_bytes && i < id_bytes; i++)
        copy[primary.data - copy + FULL_BOX_BYTES + i] = id >> 8 * (id_bytes - 1 - i);
}

/* Replaces the body of one box with `body`, which is no longer and is freed. The offsets of coded
 * data count from the file's start, so `meta` must keep its size. The bytes saved may be too few
 * for a box of their own, and pad the name at the end of `hdlr` instead. */
static uint8_t *replace_box(byte_span boxes, const char *type, GByteArray *body)
{
    byte_span old = boxes_find(boxes, type);
    size_t saved = old.size - MIN(body->len, old.size);
    GByteArray *out = g_byte_array_sized_new(boxes.size);
    for (chunk box = {0}; chunk_next_box(&box, boxes);) {
        if (box.body.data == old.data) {
            append_box(out, box.type, (byte_span){body->data, body->len}, 0);
        } else if (box.type == CHUNK_TYPE("hdlr") && saved) {
            append_box(out, box.type, box.body, saved);
            saved = 0;
        } else {
            g_byte_array_append(out, boxes.data + box.start, MIN(box.end, boxes.size) - box.start);
        }
    }
    g_byte_array_unref(body);
    return g_byte_array_free(out, out->len != boxes.size);
}

/* The number 0 stands for no property. */
static void drop_property(uint8_t *copy, const heif_items *items, const heif_item *item,
                          const char *type)
{
    byte_span listing = heif_property_listing(items, item, type);
    if (listing.size)
        memset(copy + (listing.data - items->boxes.data), 0, listing.size);
}

uint8_t *heif_simplify(const heif_items *items, const heif_item *picture)
{
    size_t size = items->boxes.size;
    if (!picture)
        return NULL;
    g_autofree uint8_t *copy = g_memdup2(items->boxes.data, size);
    hide_parts(copy, items);
    const heif_item *turned[] = {picture, heif_item_alpha(items, picture)};
    for (size_t i = 0; i < G_N_ELEMENTS(turned); i++) {
        drop_property(copy, items, turned[i], "irot");
        drop_property(copy, items, turned[i], "imir");
    }
    uint8_t *simpler = items->references.size
                           ? replace_box((byte_span){copy, size}, "iref", simple_references(items))
                           : NULL;
    if (simpler)
        memcpy(copy, simpler, size);
    set_primary(copy, size, items->primary);
    g_free(simpler);
    return memcmp(copy, items->boxes.data, size) != 0 ? g_steal_pointer(&copy) : NULL;
}

static uint8_t *merge_tables(const heif_items *items)
{
    enum {
        ENTRIES_AT = FULL_BOX_BYTES + 4
    };
    byte_span group = boxes_find(items->boxes, "iprp"), first = boxes_find(group, "ipma");
    g_autoptr(GByteArray) entries = g_byte_array_new();
    uint64_t count = 0, tables = 0, version = span_big(first, 0, FULL_BOX_BYTES);
    for (chunk box = {0}; chunk_next_box(&box, group);) {
        if (box.type != CHUNK_TYPE("ipma"))
            continue;
        if (box.body.size < ENTRIES_AT || span_big(box.body, 0, FULL_BOX_BYTES) != version)
            return NULL;
        g_byte_array_append(entries, box.body.data + ENTRIES_AT, box.body.size - ENTRIES_AT);
        count += span_big(box.body, FULL_BOX_BYTES, 4);
        tables++;
    }
    if (tables < 2)
        return NULL;
    GByteArray *body = g_byte_array_new();
    append_box(body, CHUNK_TYPE("ipco"), boxes_find(group, "ipco"), 0);
    append_head(body, CHUNK_TYPE("ipma"), ENTRIES_AT + entries->len);
    append_big(body, version, FULL_BOX_BYTES);
    append_big(body, count, 4);
    g_byte_array_append(body, entries->data, entries->len);
    return replace_box(items->boxes, "iprp", body);
}

/* Moves `iref` to second place; `hdlr` must stay first. */
static void advance_references(uint8_t *boxes, size_t size)
{
    chunk box = {0};
    chunk_next_box(&box, (byte_span){boxes, size});
    for (size_t to = box.end; chunk_next_box(&box, (byte_span){boxes, size}) && box.end <= size;) {
        if (box.type != CHUNK_TYPE("iref"))
            continue;
        size_t length = box.end - box.start;
        g_autofree uint8_t *moved = g_memdup2(boxes + box.start, length);
        memmove(boxes + to + length, boxes + to, box.start - to);
        memcpy(boxes + to, moved, length);
        return;
    }
}

uint8_t *heif_suit_libavif(const heif_items *items, const heif_item *picture)
{
    size_t size = items->boxes.size;
    if (!picture)
        return NULL;
    g_autofree uint8_t *copy = merge_tables(items);
    if (!copy)
        copy = g_memdup2(items->boxes.data, size);
    set_primary(copy, size, picture->id);
    if (picture->inputs)
        advance_references(copy, size);
    return memcmp(copy, items->boxes.data, size) != 0 ? g_steal_pointer(&copy) : NULL;
}
