/* Rows of one region of a source: a view if it is in memory, else a ring that `read` fills. */
#ifndef CORE_RESAMPLE_ROWS_H
#define CORE_RESAMPLE_ROWS_H

#include <warp/render.h>

typedef struct warp_rows {
    const warp_source *source;
    warp_box region;
    warp_image image; /* row y of the region is row y mod image.height of this */
    int loaded;       /* rows before this one have been read or passed over */
} warp_rows;

size_t warp_rows_bytes(const warp_source *source, warp_box region, int capacity);
warp_status warp_rows_init(warp_rows *rows, const warp_source *source, warp_box region,
                           int capacity);
/* Accepts a zeroed struct. */
void warp_rows_free(warp_rows *rows);

/* Makes the rows from `first` up to `end` available. `first` never falls. */
warp_status warp_rows_load(warp_rows *rows, int first, int end, const warp_exec *exec);

static inline const uint8_t *warp_rows_get(const warp_rows *rows, int y)
{
    return warp_image_row(&rows->image, y % rows->image.height);
}

/* Fills `dst` with the source's pixels from (x, y) on. */
warp_status warp_source_copy(const warp_image *dst, const warp_source *source, int x, int y,
                             const warp_exec *exec);

#endif
