/* Makes one output row of a separable resize: down the columns first, which vectorises best, then
 * along the row that gives. */
#ifndef CORE_RESAMPLE_ALIGNED_MIXER_H
#define CORE_RESAMPLE_ALIGNED_MIXER_H

#include "core/resample/aligned/axis.h"
#include "core/resample/working.h"

typedef struct warp_mixer {
    const warp_working *working;
    const warp_axis *x, *y;
    int count; /* of output pixels */
    /* The input rows hold `width` columns from `left` on; the edge mode supplies the others. */
    int left, width;
    warp_edge edge;
    bool rows_are_working; /* they are already in the working format */
} warp_mixer;

/* For an axis that reaches those columns, and input rows that hold those. */
size_t warp_mixer_scratch_bytes(warp_axis_reach reach, int left, int width, int count);

/* `rows` has one pointer for each tap of output row `index`. */
void warp_mixer_run(const warp_mixer *mixer, uint8_t *dst, const uint8_t *const *rows, int index,
                    void *scratch);

#endif
