/* The items of a HEIC or AVIF file (ISO/IEC 23008-12), for what its decoder does not tell. */
#ifndef API_CODEC_READ_HEIF_ITEMS_H
#define API_CODEC_READ_HEIF_ITEMS_H

#include "api/codec/read/heif/boxes.h"

typedef struct heif_item {
    uint32_t id, type;
    const uint8_t *flags; /* the byte of the file whose lowest bit hides the item */
    bool is_part;         /* a tile, thumbnail, alpha, depth or gain map of another item */
    bool premultiplied;
    uint32_t first_input, inputs; /* of a derived image, such as the tiles of a grid */
} heif_item;

typedef struct heif_items {
    byte_span boxes;      /* those inside `meta` */
    byte_span references; /* the body of `iref` */
    heif_item *list;      /* by rising id */
    size_t count;
    uint32_t primary;
} heif_items;

/* One entry of `iref`: from one item to `count` others. */
typedef struct heif_reference {
    chunk box;
    int id_bytes;
    uint32_t from, count;
} heif_reference;

/* Borrows the file. One that has no `meta` box has no items. False if it has too many
 * items or boxes. */
bool heif_items_read(heif_items *items, byte_span file);
/* The same, with that item as the primary one; or for 0, if asked, the primary one's thumbnail.
 * Also false if the item is no image. */
bool heif_items_read_for(heif_items *items, byte_span file, uint32_t item, bool thumbnail);
void heif_items_free(heif_items *items);

/* These two give NULL if there is none. */
heif_item *heif_item_by_id(const heif_items *items, uint32_t id);
/* By its number among the pictures, or the primary one for -1. */
const heif_item *heif_picture(const heif_items *items, int page);
int heif_picture_count(const heif_items *items);

/* Of the types of image that every libheif knows. */
bool heif_item_is_image(const heif_item *item);
/* The first tile of a derived image, or else the item itself. */
const heif_item *heif_item_tile(const heif_items *items, const heif_item *item);

/* Steps a reference, zeroed at first, to the next. */
bool heif_next_reference(heif_reference *reference, const heif_items *items);
uint32_t heif_reference_target(const heif_reference *reference, uint32_t index);
/* Whether it is of that type, and has that item among its targets. */
bool heif_reference_leads_to(const heif_reference *reference, const char *type, uint32_t id);

/* Empty unless there is an item, and the file has its bytes in one piece. */
byte_span heif_item_data(const heif_items *items, const heif_item *item, byte_span file);

#endif
