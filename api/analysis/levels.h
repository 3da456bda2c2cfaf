/* How an image's levels are distributed. */
#ifndef API_ANALYSIS_LEVELS_H
#define API_ANALYSIS_LEVELS_H

#include <jansson.h>
#include <warp/image.h>

#define LEVELS_SCRATCH_BYTES (4 * sizeof(uint64_t) << 16)

typedef struct level_counts {
    uint64_t *counts; /* `levels` for each channel in turn; released with free() */
    int channels, levels;
} level_counts;

warp_status levels_count(level_counts *table, const warp_image *image, const warp_exec *exec);

/* Both give a list with an object for each channel, or NULL when out of memory. The histogram has
 * 256 bins whatever the depth. */
json_t *levels_histogram(const level_counts *table);
json_t *levels_statistics(const level_counts *table);

#endif
