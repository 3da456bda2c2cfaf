/* Pango's font maps, reused from job to job. Pango looks fonts up on threads of its own, which may
 * still use a map after the text is drawn, so freeing it then can crash the process. */
#ifndef API_OPS_COMPOSITION_FONT_MAP_H
#define API_OPS_COMPOSITION_FONT_MAP_H

#include <pango/pangoft2.h>

typedef struct font_map {
    PangoFontMap *pango;
    double cached_bytes; /* an estimate: a map keeps the glyphs of every size that it has drawn */
} font_map;

/* A map for this thread alone, until it is returned with the number of font sizes used and the
 * bytes of the glyphs drawn. */
font_map *font_map_take(void);
void font_map_return(font_map *fonts, int sizes, double glyph_bytes);

#endif
