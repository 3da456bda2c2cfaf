/* What a HEIC or AVIF file says about one of its items. */
#ifndef API_CODEC_READ_HEIF_PROPERTIES_H
#define API_CODEC_READ_HEIF_PROPERTIES_H

#include "api/codec/read/heif/items.h"

/* For the body of an item's `auxC` or a track's `auxi`. */
bool heif_names_alpha(byte_span kind);

/* A picture's auxiliary image whose `auxC` passes the test; NULL if it has none. */
const heif_item *heif_item_auxiliary(const heif_items *items, const heif_item *picture,
                                     bool (*is_wanted)(byte_span kind));
/* The item that holds a picture's alpha; NULL if it has none. */
const heif_item *heif_item_alpha(const heif_items *items, const heif_item *picture);

/* The body of the item's first property of that type; empty if there is none, or no item. */
byte_span heif_own_property(const heif_items *items, const heif_item *item, const char *type);
/* The same, or else its tile's. `kind` is NULL, or the four letters with which the body begins. */
byte_span heif_property(const heif_items *items, const heif_item *item, const char *type,
                        const char *kind);
/* The bytes of `ipma` that give the item its own property of that type. */
byte_span heif_property_listing(const heif_items *items, const heif_item *item, const char *type);

/* As an EXIF orientation. `turns` are anticlockwise. The mirror comes after them: -1 for none, 0
 * for top and bottom, 1 for left and right. */
int heif_orientation(int turns, int mirror);

/* How bright the picture says that it gets, in nits; 0 if it does not say. */
double heif_peak_nits(const heif_items *items, const heif_item *item);

#endif
