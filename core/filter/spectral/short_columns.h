/* Filters columns of a few pixels without transforming them. Such a column is nearly all padding,
 * and the padding follows from its pixels, so the whole filter comes to a small matrix. */
#ifndef CORE_FILTER_SPECTRAL_SHORT_COLUMNS_H
#define CORE_FILTER_SPECTRAL_SHORT_COLUMNS_H

#include <warp/image.h>

/* Beyond this many pixels, the matrix costs more than the transforms. */
#define SHORT_COLUMN 8

typedef struct warp_short_columns {
    int height, length; /* of a column without and with its padding */
    /* For each frequency, what it adds to the complex matrix at a gain of one. */
    float *terms;
} warp_short_columns;

size_t warp_short_columns_bytes(int height, int length);

/* `spectra` has `length` complex values for each pixel: the DFT of the padded column in which that
 * pixel is 1 and the others are 0. */
warp_status warp_short_columns_init(warp_short_columns *filter, const float *spectra, int height,
                                    int length);
/* Accepts a zeroed struct. */
void warp_short_columns_free(warp_short_columns *filter);

/* As padding, transforming, multiplying by `gains` and transforming back, for `count` columns that
 * lie `length` complex values apart. Only their first `height` values are read and written. */
void warp_short_columns_filter(float *columns, int count, const float *gains,
                               const warp_short_columns *filter);

#endif
