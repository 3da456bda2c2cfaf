/* Colour emoji. Their fonts hold PNGs of a fixed size, which Pango's FreeType renderer neither
 * scales nor colours, so they are taken out of the layout and drawn separately. */
#ifndef API_OPS_COMPOSITION_EMOJI_H
#define API_OPS_COMPOSITION_EMOJI_H

#include <pango/pango.h>
#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

typedef struct emoji {
    hb_blob_t *png;
    int line;
    warp_point corner, size; /* in the layout's pixels */
} emoji;

/* Leaves gaps in the layout where its emoji were, and gives an array of them to g_array_unref. The
 * layout's lines then have the height of its letters, until it is changed again. */
GArray *emoji_extract(PangoLayout *layout);

/* Its place, in whole pixels. */
warp_box emoji_box(const emoji *one);

/* Draws it over `dst`, whose corner lies at (left, top) in the layout. */
bool emoji_draw(const warp_image *dst, int left, int top, const emoji *one, const warp_exec *exec,
                api_error *error);

#endif
