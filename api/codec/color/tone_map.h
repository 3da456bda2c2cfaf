/* From HDR (PQ or HLG) to sRGB, as a browser shows it on an ordinary screen. */
#ifndef API_CODEC_COLOR_TONE_MAP_H
#define API_CODEC_COLOR_TONE_MAP_H

#include <warp/image.h>

#include "api/codec/color/space.h"

typedef struct tone_map tone_map;

/* For a space that is HDR. Holds 50 kB; NULL if memory runs out. */
tone_map *tone_map_create(const color_space *space);
/* Accepts NULL. */
void tone_map_free(tone_map *map);

/* In place, on grey or RGB of either depth. Alpha is not premultiplied, and is left alone. */
void tone_map_apply(const tone_map *map, const warp_image *rows);

#endif
