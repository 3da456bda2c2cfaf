/* Plain text as a mask, or in colour if it has emoji, set by Pango in the system's fonts. */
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
    double fit_height; /* if not 0, `size` is reduced until the text fits this and `wrap_width` */
    warp_color color;  /* of letters beside emoji; its alpha is not used */
    const char *align; /* "left", "center" or "right" */
} text_mask_params;

typedef struct text_mask {
    warp_image image;  /* 8 bits: the mask, or RGBA if there are emoji; the caller frees it */
    warp_box body;     /* the lines' own box in it; some letters reach beyond */
    bool overflows;    /* even the least size does not fit `fit_height` */
    bool lacks_glyphs; /* no font has some character, and a box stands for it */
} text_mask;

/* Whether text_mask_draw will give RGBA. */
bool text_mask_has_emoji(const text_mask_params *params);

/* A bound on what text_mask_draw allocates. */
size_t text_mask_bytes(const text_mask_params *params);

bool text_mask_draw(text_mask *drawn, const text_mask_params *params, const warp_exec *exec,
                    api_error *error);

#endif
