/* Reading an XMP packet. Properties go by their namespace, since a writer may choose any prefix. */
#ifndef API_CODEC_XMP_H
#define API_CODEC_XMP_H

#include <libxml/tree.h>

#include "api/codec/bytes.h"

/* What a JPEG's APP1 segment starts with, and then a zero. */
#define XMP_PREFIX "http://ns.adobe.com/xap/1.0/"

#define XMP_GAIN_MAP "http://ns.adobe.com/hdr-gain-map/1.0/"
#define XMP_APPLE_GAIN_MAP "http://ns.apple.com/HDRGainMap/1.0/"
#define XMP_CONTAINER "http://ns.google.com/photos/1.0/container/"
#define XMP_CONTAINER_ITEM XMP_CONTAINER "item/"

/* The packet in a JPEG's header, without the prefix; empty if there is none. */
byte_span xmp_of_jpeg(byte_span file);

/* Whether the text occurs in the packet, which saves parsing most. */
bool xmp_mentions(byte_span packet, const char *text);

/* Released with xmlFreeDoc. NULL if it is malformed, or so large that its tree would be a burden.
 */
xmlDoc *xmp_parse(byte_span packet);

/* The values of a property, wherever it occurs and in either of RDF's forms, each followed by a
 * space. Released with g_free. `packet` may be NULL. */
char *xmp_values(const xmlDoc *packet, const char *space, const char *name);

#endif
