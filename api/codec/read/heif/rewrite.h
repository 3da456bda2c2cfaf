/* Corrections to a sound `meta` box that an older library rejects. Each gives a replacement for
 * `items->boxes` of the same size, released with g_free, or NULL if none is needed. */
#ifndef API_CODEC_READ_HEIF_REWRITE_H
#define API_CODEC_READ_HEIF_REWRITE_H

#include "api/codec/read/heif/properties.h"

/* Since iOS 18, a photo has a tone map (`tmap`) beside it, and its Exif, gain map, depth and alpha
 * refer to both. libheif before 1.18 rejects the file if such a reference has two targets, or one
 * that it does not know as an image. This leaves each with one known target, and hides the items
 * that are only parts of pictures. If `items->primary` has been set to such a part, that becomes
 * the main picture.
 *
 * It also takes out the picture's rotation and mirroring, which the caller must then apply. libheif
 * 1.15 cannot mirror more than 8 bits, and loses an alpha that is not marked as turned too. */
uint8_t *heif_simplify(const heif_items *items, const heif_item *picture);

/* Makes `picture` the primary one, since libavif reads no other; it may be NULL.
 *
 * cavif gives each item a table of properties (`ipma`) of its own, and libavif wants one table.
 * Before 1.1 it lays out a grid's tiles in the order in which `meta` first mentions them, so the
 * references, which give the right order, are moved to the front. */
uint8_t *heif_suit_libavif(const heif_items *items, const heif_item *picture);

#endif
