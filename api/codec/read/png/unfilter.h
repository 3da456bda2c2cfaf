/* PNG's five row filters, undone. */
#ifndef API_CODEC_READ_PNG_UNFILTER_H
#define API_CODEC_READ_PNG_UNFILTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each of the three rows must be followed by this many bytes that may be read and written. */
#define UNFILTER_SLACK 8

/* `coded` is a filter's number and then `size` bytes; `step` is the bytes of a pixel, 1 to 8. No
 * two of the rows overlap. False for an unknown filter. */
bool unfilter_row(uint8_t *row, const uint8_t *above, const uint8_t *coded, size_t size, int step);

#endif
