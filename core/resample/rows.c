#include "core/resample/rows.h"

#include "core/base/numbers.h"

/* Rows between two polls for cancellation. */
#define COPY_STRIP 256

static warp_shape ring_shape(const warp_source *source, warp_box region, int capacity)
{
    return (warp_shape){region.width, capacity, source->image.channels, source->image.depth};
}

size_t warp_rows_bytes(const warp_source *source, warp_box region, int capacity)
{
    return source->image.data ? 0 : warp_shape_bytes(ring_shape(source, region, capacity));
}

warp_status warp_rows_init(warp_rows *rows, const warp_source *source, warp_box region,
                           int capacity)
{
    *rows = (warp_rows){.source = source, .region = region};
    if (!source->image.data)
        return warp_image_alloc(&rows->image, ring_shape(source, region, capacity));
    rows->image = warp_image_view(&source->image, region);
    rows->loaded = region.height;
    return WARP_OK;
}

void warp_rows_free(warp_rows *rows)
{
    if (rows->source && !rows->source->image.data)
        warp_image_free(&rows->image);
    *rows = (warp_rows){0};
}

warp_status warp_rows_load(warp_rows *rows, int first, int end, const warp_exec *exec)
{
    warp_status status = WARP_OK;
    rows->loaded = max_int(rows->loaded, first);
    while (status == WARP_OK && rows->loaded < end) {
        int slot = rows->loaded % rows->image.height;
        int count = min_int(end - rows->loaded, rows->image.height - slot);
        warp_image part =
            warp_image_view(&rows->image, (warp_box){0, slot, rows->image.width, count});
        status = warp_source_copy(&part, rows->source, rows->region.x,
                                  rows->region.y + rows->loaded, exec);
        rows->loaded += count;
    }
    return status;
}

warp_status warp_source_copy(const warp_image *dst, const warp_source *source, int x, int y,
                             const warp_exec *exec)
{
    warp_status status = WARP_OK;
    for (int done = 0; status == WARP_OK && done < dst->height; done += COPY_STRIP) {
        int count = min_int(COPY_STRIP, dst->height - done);
        warp_image strip = warp_image_view(dst, (warp_box){0, done, dst->width, count});
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        if (source->image.data) {
            warp_image from =
                warp_image_view(&source->image, (warp_box){x, y + done, dst->width, count});
            warp_image_copy(&strip, &from);
        } else {
            status = source->read(source->opaque, &strip, x, y + done);
        }
    }
    return status;
}
