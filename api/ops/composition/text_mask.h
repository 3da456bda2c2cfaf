/* Plain text as a mask, set by Pango in the system's fonts. */
#ifndef API_OPS_COMPOSITION_TEXT_MASK_H
#define API_OPS_COMPOSITION_TEXT_MASK_H

#include <warp/image.h>

#include "api/base/error.h"

#define TEXT_MASK_MAX_SIZE 4000

typedef struct text_mask_params {
    const char *text, *family; /* UTF-8 */
    double size;               /* the em, in pixels */
    bool bold, italic;
    double wrap_width; /* 0: lines end only where the text says */
    const char *align; /* "left", "center" or "right" */
} text_mask_params;

typedef struct text_mask {
    warp_image mask;   /* one channel of 8 bits; the caller frees it */
    warp_box body;     /* the lines' own box in it; some letters reach beyond */
    bool lacks_glyphs; /* no font has some character, and a box stands for it */
} text_mask;

/* A bound on what text_mask_draw allocates. */
size_t text_mask_bytes(const text_mask_params *params);

bool text_mask_draw(text_mask *drawn, const text_mask_params *params, api_error *error);

#endif
