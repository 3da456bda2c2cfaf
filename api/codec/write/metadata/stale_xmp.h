/* XMP that points at other parts of the input's file, none of which a result has. */
#ifndef API_CODEC_WRITE_METADATA_STALE_XMP_H
#define API_CODEC_WRITE_METADATA_STALE_XMP_H

#include <glib.h>

enum {
    STALE_GAIN_MAP = 1 << 0,
    STALE_OTHER = 1 << 1, /* a video, a depth map, or extended XMP */
};

/* Takes it out of the packet, and gives the kinds that there were. A packet that may have some, and
 * cannot be parsed, is emptied. */
unsigned stale_xmp_remove(GString *packet);

#endif
