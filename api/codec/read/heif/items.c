#include "api/codec/read/heif/items.h"

#include <glib.h>
#include <stdlib.h>

/* Bounds on the work that a file can cause. A photo has about a hundred items in a few kilobytes.
 * libheif takes some 130 bytes for each box, even an empty one, before the job is admitted. */
#define MAX_BOXES 50000
#define MAX_ITEMS 20000
#define MAX_META_BYTES (8 << 20)

static int compare_ids(const void *a, const void *b)
{
    uint32_t first = ((const heif_item *)a)->id, second = ((const heif_item *)b)->id;
    return (first > second) - (first < second);
}

heif_item *heif_item_by_id(const heif_items *items, uint32_t id)
{
    return items->count ? bsearch(&(heif_item){.id = id}, items->list, items->count,
                                  sizeof *items->list, compare_ids)
                        : NULL;
}

static bool read_list(heif_items *items)
{
    byte_span info = boxes_find(items->boxes, "iinf");
    size_t listed = span_big(info, FULL_BOX_BYTES, box_number_bytes(info));
    if (listed > MAX_ITEMS)
        return false;
    items->list = g_new(heif_item, listed);
    byte_span entries = span_after(info, FULL_BOX_BYTES + box_number_bytes(info));
    for (chunk box = {0}; items->count < listed && chunk_next_box(&box, entries);) {
        int version = (int)span_big(box.body, 0, 1), id_bytes = version > 2 ? 4 : 2;
        if (box.type == CHUNK_TYPE("infe") && version >= 2 && box.body.size >= FULL_BOX_BYTES)
            items->list[items->count++] =
                (heif_item){.id = span_big(box.body, FULL_BOX_BYTES, id_bytes),
                            .type = span_big(box.body, FULL_BOX_BYTES + id_bytes + 2, 4),
                            .flags = box.body.data + 3};
    }
    if (items->count)
        qsort(items->list, items->count, sizeof *items->list, compare_ids);
    return true;
}

bool heif_next_reference(heif_reference *reference, const heif_items *items)
{
    if (!chunk_next_box(&reference->box, span_after(items->references, FULL_BOX_BYTES)))
        return false;
    byte_span body = reference->box.body;
    int id_bytes = reference->id_bytes = box_number_bytes(items->references);
    reference->from = span_big(body, 0, id_bytes);
    reference->count =
        MIN(span_big(body, id_bytes, 2), span_after(body, id_bytes + 2).size / id_bytes);
    return true;
}

uint32_t heif_reference_target(const heif_reference *reference, uint32_t index)
{
    return span_big(reference->box.body, 2 + (index + 1UL) * reference->id_bytes,
                    reference->id_bytes);
}

bool heif_reference_leads_to(const heif_reference *reference, const char *type, uint32_t id)
{
    for (uint32_t i = 0; reference->box.type == CHUNK_TYPE(type) && i < reference->count; i++)
        if (heif_reference_target(reference, i) == id)
            return true;
    return false;
}

static uint64_t next_number(size_t *at, byte_span box, int bytes)
{
    *at += bytes;
    return span_big(box, *at - bytes, bytes);
}

byte_span heif_item_data(const heif_items *items, const heif_item *item, byte_span file)
{
    byte_span table = boxes_find(items->boxes, "iloc");
    int version = (int)span_big(table, 0, 1), sizes = (int)span_big(table, FULL_BOX_BYTES, 2);
    int offset_bytes = sizes >> 12, length_bytes = sizes >> 8 & 15, base_bytes = sizes >> 4 & 15;
    int index_bytes = version ? sizes & 15 : 0, id_bytes = version < 2 ? 2 : 4;
    for (size_t at = FULL_BOX_BYTES + 2 + id_bytes; item && at < table.size;) {
        uint64_t id = next_number(&at, table, id_bytes);
        uint64_t method = next_number(&at, table, version ? 2 : 0) & 15;
        uint64_t other_file = next_number(&at, table, 2);
        uint64_t base = next_number(&at, table, base_bytes), extents = next_number(&at, table, 2);
        if (id != item->id) {
            at += extents * (index_bytes + offset_bytes + length_bytes);
            continue;
        }
        at += index_bytes;
        byte_span data = span_after(method ? boxes_find(items->boxes, "idat") : file,
                                    base + next_number(&at, table, offset_bytes));
        /* A length of 0 means all that there is. */
        uint64_t length = next_number(&at, table, length_bytes);
        if (method > 1 || other_file || extents != 1 || length > data.size)
            break;
        return (byte_span){data.data, length ? length : data.size};
    }
    return (byte_span){0};
}

static void note_inputs(heif_items *items, heif_item *derived, const heif_reference *reference)
{
    derived->first_input = heif_reference_target(reference, 0);
    derived->inputs = reference->count;
    /* The first input of a tone map is a picture in its own right, and the second its gain map. */
    bool is_tone_map = derived->type == CHUNK_TYPE("tmap");
    if (!is_tone_map && derived->type != CHUNK_TYPE("grid"))
        return;
    for (uint32_t i = is_tone_map; i < reference->count; i++) {
        heif_item *input = heif_item_by_id(items, heif_reference_target(reference, i));
        if (input)
            input->is_part = true;
    }
}

bool heif_items_read(heif_items *items, byte_span file)
{
    *items = (heif_items){.boxes = span_after(boxes_find(file, "meta"), FULL_BOX_BYTES)};
    items->references = boxes_find(items->boxes, "iref");
    byte_span primary = boxes_find(items->boxes, "pitm");
    items->primary = span_big(primary, FULL_BOX_BYTES, box_number_bytes(primary));
    if (items->boxes.size > MAX_META_BYTES || boxes_count(file) > MAX_BOXES || !read_list(items))
        return false;
    for (heif_reference reference = {0}; heif_next_reference(&reference, items);) {
        heif_item *item = heif_item_by_id(items, reference.from);
        uint32_t type = reference.box.type;
        if (!item)
            continue;
        item->is_part |= type == CHUNK_TYPE("thmb") || type == CHUNK_TYPE("auxl");
        item->premultiplied |= type == CHUNK_TYPE("prem");
        if (type == CHUNK_TYPE("dimg"))
            note_inputs(items, item, &reference);
    }
    return true;
}

bool heif_items_read_for(heif_items *items, byte_span file, uint32_t item, bool thumbnail)
{
    bool ok = heif_items_read(items, file);
    for (heif_reference each = {0}; ok && thumbnail && !item && heif_next_reference(&each, items);)
        if (heif_reference_leads_to(&each, "thmb", items->primary) &&
            heif_item_is_image(heif_item_by_id(items, each.from)))
            item = each.from;
    heif_item *whole = heif_item_by_id(items, items->primary);
    if (thumbnail && item && whole)
        whole->is_part = true; /* or it would count as a second page */
    if (item)
        items->primary = item;
    return ok && (!item || heif_item_is_image(heif_item_by_id(items, item)));
}

void heif_items_free(heif_items *items)
{
    g_free(items->list);
    *items = (heif_items){0};
}

bool heif_item_is_image(const heif_item *item)
{
    static const char *const types[] = {"hvc1", "av01", "grid", "iden", "iovl"};
    for (size_t i = 0; item && i < G_N_ELEMENTS(types); i++) {
        if (item->type == CHUNK_TYPE(types[i]))
            return true;
    }
    return false;
}

static bool is_picture(const heif_items *items, const heif_item *item)
{
    return heif_item_is_image(item) &&
           (item->id == items->primary || !(item->is_part || *item->flags & 1));
}

const heif_item *heif_picture(const heif_items *items, int page)
{
    if (page < 0)
        return heif_item_by_id(items, items->primary);
    for (size_t i = 0; i < items->count; i++) {
        if (is_picture(items, &items->list[i]) && page-- == 0)
            return &items->list[i];
    }
    return NULL;
}

int heif_picture_count(const heif_items *items)
{
    int count = 0;
    for (size_t i = 0; i < items->count; i++)
        count += is_picture(items, &items->list[i]);
    return count;
}

const heif_item *heif_item_tile(const heif_items *items, const heif_item *item)
{
    const heif_item *input = item->inputs ? heif_item_by_id(items, item->first_input) : NULL;
    return input ? input : item;
}
