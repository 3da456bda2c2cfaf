/* Colour maps by name. */
#ifndef API_OPS_TONE_COLOR_MAPS_H
#define API_OPS_TONE_COLOR_MAPS_H

#include <warp/dither.h>

/* Ends with NULL. */
extern const char *const color_map_names[];

/* The evenly spaced colours of the map at that place in the list, from low to high. */
warp_palette color_map(int index);

#endif
