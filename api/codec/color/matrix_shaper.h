/* Converts 16-bit pixels to sRGB from a profile that is only curves and a matrix, as most are. For
 * 16 bits lcms is either coarse or ten times slower than this. */
#ifndef API_CODEC_COLOR_MATRIX_SHAPER_H
#define API_CODEC_COLOR_MATRIX_SHAPER_H

#include <warp/image.h>

typedef struct matrix_shaper matrix_shaper;

/* From a grey or RGB lcms profile; released with free. NULL if the profile is of another kind, or
 * memory ran out. */
matrix_shaper *matrix_shaper_create(void *profile);

/* In place, on a row of pixels with the profile's colours. Alpha is left alone. */
void matrix_shaper_apply(const matrix_shaper *shaper, uint16_t *row, int width, int channels);

#endif
