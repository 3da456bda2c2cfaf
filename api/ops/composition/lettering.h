/* Plain text as a mask, set by Pango in the system's fonts. */
#ifndef API_OPS_COMPOSITION_LETTERING_H
#define API_OPS_COMPOSITION_LETTERING_H

#include <warp/image.h>

#include "api/base/error.h"

#define LETTERING_MAX_SIZE 4000

typedef struct lettering_params {
    const char *text, *family; /* UTF-8 */
    double size;               /* the em, in pixels */
    bool bold, italic;
    double wrap_width; /* 0: lines end only where the text says */
    const char *align; /* "left", "center" or "right" */
} lettering_params;

typedef struct lettering {
    warp_image mask;   /* one channel of 8 bits; the caller frees it */
    warp_box body;     /* the lines' own box in it; some letters reach beyond */
    bool lacks_glyphs; /* no font has some character, and a box stands for it */
} lettering;

/* A bound on what lettering_draw allocates. */
size_t lettering_bytes(const lettering_params *params);

bool lettering_draw(lettering *drawn, const lettering_params *params, api_error *error);

#endif
