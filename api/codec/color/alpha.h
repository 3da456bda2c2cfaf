/* For files whose colours are stored multiplied by their alpha. */
#ifndef API_CODEC_COLOR_ALPHA_H
#define API_CODEC_COLOR_ALPHA_H

#include <warp/image.h>

/* In place. Does nothing to rows without alpha. */
void alpha_unpremultiply(const warp_image *rows);

#endif
