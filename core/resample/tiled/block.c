#include "core/resample/tiled/block.h"

#include "core/geometry/rects.h"
#include "core/resample/tiled/fetch.h"

/* What the kernels' offsets can hold. */
#define LONGEST_STRIDE (1 << 20)
/* Covers the kernels' single-precision error. */
#define COORDINATE_ERROR 0.02
/* Further out, a double no longer tells pixels apart. */
#define FURTHEST 1e12

static int read_bytes(const warp_sampling *sampling)
{
    return sampling->loads ? sampling->working->working_bytes : sampling->working->stored_bytes;
}

static int margin_of(const warp_sampling *sampling)
{
    return sampling->prefilters ? PREFILTER_MARGIN : 0;
}

/* What is added to a scaled source point to give the place of its first tap in the level. */
static warp_point tap_offset(const block *b)
{
    double before = (b->sampling->tap_count - 1) * 0.5;
    return (warp_point){b->level->offset.x - before, b->level->offset.y - before};
}

static void extract_into(const block *b, uint8_t *dst, ptrdiff_t stride, warp_extract part)
{
    const warp_working *working = b->sampling->working;
    warp_fetch(dst, stride, b->level, part, b->sampling->loads ? working : NULL);
    if (b->sampling->prefilters)
        warp_prefilter((float *)dst, stride / (ptrdiff_t)sizeof(float), part.width, part.height,
                       working->channels);
}

static bool can_read_in_place(const block *b, warp_extract part)
{
    const warp_image *image = &b->level->image;
    int64_t spare_columns = image->width - (part.x + part.width);
    int64_t spare_rows = image->height - (part.y + part.height);
    return !b->sampling->loads && image->stride < LONGEST_STRIDE && part.x >= 0 && part.y >= 0 &&
           spare_columns >= 0 && spare_rows >= 0 &&
           (spare_rows - SAMPLER_OVERREAD_ROWS) * image->stride +
                   spare_columns * read_bytes(b->sampling) >=
               SAMPLER_OVERREAD;
}

bool warp_block_reach(block *b, warp_rect bounds)
{
    const warp_level *level = b->level;
    warp_point offset = tap_offset(b);
    int margin = margin_of(b->sampling), cell = b->sampling->tap_count + 2 * margin;
    double left = floor(bounds.left * level->scale.x + offset.x - COORDINATE_ERROR);
    double top = floor(bounds.top * level->scale.y + offset.y - COORDINATE_ERROR);
    double width = floor(bounds.right * level->scale.x + offset.x + COORDINATE_ERROR) - left + cell;
    double height =
        floor(bounds.bottom * level->scale.y + offset.y + COORDINATE_ERROR) - top + cell;
    double gathered = (double)b->lattice.columns * b->lattice.rows * cell * (cell + 32);
    double room = (double)EXTRACT_BYTES / b->sampling->working->working_bytes;
    if (!(width <= WIDEST_EXTRACT && height <= WIDEST_EXTRACT &&
          width * height <= min_double(gathered, room) && fabs(left) + fabs(top) < FURTHEST))
        return false;
    warp_extract part = {(int64_t)left - margin, (int64_t)top - margin, (int)width, (int)height};
    b->shift = (warp_point){offset.x - (double)part.x, offset.y - (double)part.y};
    if (can_read_in_place(b, part)) {
        b->src = warp_image_pixel(&level->image, (int)part.x, (int)part.y);
        b->src_stride = level->image.stride;
        return true;
    }
    b->src = b->scratch->extract;
    b->src_stride = (ptrdiff_t)part.width * read_bytes(b->sampling);
    extract_into(b, b->scratch->extract, b->src_stride, part);
    return true;
}

void warp_block_run(const block *b, const warp_coords *coords, int first_row)
{
    const warp_sampling *sampling = b->sampling;
    uint8_t *dst = b->dst.data + first_row * b->dst.stride;
    if (!sampling->loads || b->dst.stay_working) {
        sampling->sampler(dst, b->dst.stride, b->src, b->src_stride, coords, sampling->taps);
        return;
    }
    int floats = BLOCK_WIDTH * sampling->working->channels;
    sampling->sampler((uint8_t *)b->scratch->band, floats * (ptrdiff_t)sizeof(float), b->src,
                      b->src_stride, coords, sampling->taps);
    for (int j = 0; j < coords->height; j++)
        warp_working_store(sampling->working, dst + j * b->dst.stride,
                           b->scratch->band + j * floats, coords->width);
}

void warp_block_gather(block *b, const double *xs, const double *ys)
{
    int margin = margin_of(b->sampling), cell = b->sampling->tap_count + 2 * margin;
    int cell_bytes = cell * read_bytes(b->sampling), columns = b->lattice.columns;
    warp_coords coords = coords_of(b, 1);
    warp_point offset = tap_offset(b);
    b->src = b->scratch->extract;
    b->src_stride = (ptrdiff_t)columns * cell_bytes;
    for (int j = 0; j < b->lattice.rows; j++) {
        for (int i = 0; i < columns; i++) {
            double x = clamp_double(xs[j * columns + i] * b->level->scale.x + offset.x, -FURTHEST,
                                    FURTHEST);
            double y = clamp_double(ys[j * columns + i] * b->level->scale.y + offset.y, -FURTHEST,
                                    FURTHEST);
            double left = floor(x), top = floor(y);
            extract_into(b, b->scratch->extract + i * cell_bytes, b->src_stride,
                         (warp_extract){(int64_t)left - margin, (int64_t)top - margin, cell, cell});
            coords.xs[i] =
                (i * cell + margin) << 16 | min_int((int)((x - left) * FIXED_ONE), 65535);
            coords.ys[i] = margin << 16 | min_int((int)((y - top) * FIXED_ONE), 65535);
        }
        warp_block_run(b, &coords, j);
    }
}
