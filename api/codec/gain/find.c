#include "api/codec/gain/find.h"

#include <glib.h>

#include "api/codec/gain/params.h"
#include "api/codec/ifd.h"
#include "api/codec/read/heif/properties.h"
#include "api/codec/xmp.h"

/* Bounds on the work that a file can cause. A portrait has a few depth maps and mattes. */
#define MAX_CANDIDATES 16
#define MAX_HEADER_BYTES (256 << 10)

#define MPF_ENTRIES_TAG 0xb002
#define MPF_ENTRY_BYTES 16

static bool take_if_described(gain_location *found, byte_span jpeg)
{
    byte_span head = {jpeg.data, MIN(jpeg.size, MAX_HEADER_BYTES)};
    byte_span iso = chunk_find_jpeg(head, JPEG_APP2, GAIN_ISO_PREFIX), xmp = xmp_of_jpeg(head);
    if (!SPAN_HAS(jpeg, 0, "\xff\xd8") ||
        !(iso.size > GAIN_ISO_VERSION_BYTES || xmp_mentions(xmp, "GainMapMax") ||
          xmp_mentions(xmp, XMP_APPLE_GAIN_MAP)))
        return false;
    *found = (gain_location){true, jpeg, .iso = iso, .xmp = xmp};
    return true;
}

gain_location gain_find_in_jpeg(byte_span file)
{
    gain_location found = {0};
    byte_span index = chunk_find_jpeg(file, JPEG_APP2, "MPF");
    ifd_file mpf = ifd_open_checked(index);
    ifd_entry entries = ifd_find(&mpf, mpf.first, MPF_ENTRIES_TAG);
    uint64_t count = MIN(ifd_bytes(&mpf, entries).size / MPF_ENTRY_BYTES, MAX_CANDIDATES);
    for (uint64_t i = 1; i < count; i++) {
        uint64_t at = entries.at + i * MPF_ENTRY_BYTES;
        byte_span jpeg = span_after(file, index.data - file.data + ifd_number(&mpf, at + 8, 4));
        if (jpeg.size)
            jpeg.size = MIN(jpeg.size, ifd_number(&mpf, at + 4, 4));
        if (take_if_described(&found, jpeg))
            return found;
    }
    if (!xmp_mentions(xmp_of_jpeg(file), XMP_GAIN_MAP) &&
        !chunk_find_jpeg(file, JPEG_APP2, GAIN_ISO_PREFIX).size)
        return found;
    /* Editors of metadata drop the index, or leave its offsets wrong. */
    found.is_announced = count > 1;
    const uint8_t *end = file.data + file.size, *at = file.data + 1;
    for (int i = 0; i < MAX_CANDIDATES && (at = memmem(at, end - at, "\xff\xd8\xff", 3)); i++, at++)
        if (take_if_described(&found, (byte_span){at, end - at}))
            break;
    return found;
}

/* A tone map is derived from the picture and its gain map, and its data describes the map. */
static void find_tone_map(gain_location *found, const heif_items *items, uint32_t picture)
{
    for (heif_reference reference = {0}; heif_next_reference(&reference, items);) {
        const heif_item *item = heif_item_by_id(items, reference.from);
        if (!item || item->type != CHUNK_TYPE("tmap") || reference.box.type != CHUNK_TYPE("dimg") ||
            heif_reference_target(&reference, 0) != picture)
            continue;
        found->item = heif_reference_target(&reference, 1);
        byte_span data = heif_item_data(items, item, found->file);
        found->iso = SPAN_HAS(data, 0, "\0") ? span_after(data, 1) : (byte_span){0};
        /* heif_property would go on to the picture's own colours, which then apply anyway. */
        found->profile = span_after(heif_property(items, item, "colr", "prof"), 4);
        byte_span named = heif_own_property(items, item, "colr");
        if (SPAN_HAS(named, 0, "nclx"))
            found->primaries = (int)span_big(named, 4, 2);
        return;
    }
}

/* Apple's URN and Samsung's end alike. */
static bool names_gain_map(byte_span kind)
{
    return xmp_mentions(kind, ":aux:hdrgainmap");
}

static byte_span find_xmp(const heif_items *items, uint32_t described, byte_span file)
{
    int tried = 0;
    for (heif_reference reference = {0};
         tried < MAX_CANDIDATES && heif_next_reference(&reference, items);) {
        if (!heif_reference_leads_to(&reference, "cdsc", described))
            continue;
        byte_span data = heif_item_data(items, heif_item_by_id(items, reference.from), file);
        if (xmp_mentions(data, "GainMap"))
            return data;
        tried++;
    }
    return (byte_span){0};
}

gain_location gain_find_in_heif(byte_span file, int page)
{
    gain_location found = {.file = file};
    heif_items items;
    const heif_item *picture = heif_items_read(&items, file) ? heif_picture(&items, page) : NULL;
    if (picture) {
        const heif_item *auxiliary = heif_item_auxiliary(&items, picture, names_gain_map);
        found.item = auxiliary ? auxiliary->id : 0;
        find_tone_map(&found, &items, picture->id);
        found.is_announced = found.item != 0;
    }
    if (found.is_announced) {
        found.xmp = find_xmp(&items, found.item, file);
        if (!found.xmp.size)
            found.xmp = find_xmp(&items, picture->id, file);
    }
    heif_items_free(&items);
    return found;
}
