#include "core/resample/tiled/sampling.h"

#include <stdlib.h>

#include "core/geometry/rects.h"
#include "core/resample/edge.h"
#include "core/resample/tiled/fetch.h"

#define FIXED_ONE 65536.0
/* What the kernels' coordinates and offsets can hold. */
#define WIDEST_EXTRACT 2040
#define LONGEST_STRIDE (1 << 20)
/* Covers the kernels' single-precision error. */
#define COORDINATE_ERROR 0.02
/* Further out, a double no longer tells pixels apart. */
#define FURTHEST 1e12
#define BLOCK_ROWS 64

warp_status warp_sampling_init(warp_sampling *sampling, const warp_plan *plan,
                               const warp_working *working)
{
    warp_interpolation kind = plan->interpolation;
    *sampling = (warp_sampling){.chain = &plan->chain, .working = working, .tap_count = 1};
    if (kind == WARP_NEAREST) {
        sampling->sampler = working->kernels.nearest[working->stored_bytes];
        return WARP_OK;
    }
    sampling->tap_count = kind == WARP_BILINEAR || kind == WARP_AREA ? 2
                          : kind == WARP_LANCZOS                     ? 6
                                                                     : 4;
    int size = sampling->tap_count / 2 - 1;
    sampling->loads = working->is_float;
    sampling->prefilters = kind == WARP_SPLINE;
    sampling->sampler = working->is_float ? working->kernels.sample_f32[size][working->channels]
                                          : working->kernels.sample_u8[size][working->channels];
    if (working->is_float && !plan->linear && !sampling->prefilters)
        sampling->stored_sampler =
            working->kernels.sample_stored[size][working->depth / 16][working->channels];
    if (sampling->tap_count == 2)
        return WARP_OK;
    sampling->taps = warp_taps_create(kind);
    return sampling->taps ? WARP_OK : WARP_NO_MEMORY;
}

void warp_sampling_free(warp_sampling *sampling)
{
    free(sampling->taps);
    sampling->taps = NULL;
}

/* One lattice on its way through the kernels. */
typedef struct block {
    const warp_sampling *sampling;
    const warp_level *level;
    warp_sampling_scratch *scratch;
    warp_samples dst;
    warp_lattice lattice;
    const uint8_t *src; /* what the sampler reads */
    ptrdiff_t src_stride;
    /* A point p of the full-size source has its first tap at p·level->scale + shift from `src`. */
    warp_point shift;
} block;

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
           spare_rows * image->stride + spare_columns * read_bytes(b->sampling) >= SAMPLER_OVERREAD;
}

/* Points the block at the pixels around those source bounds. False if they are too many for that to
 * pay, or to fit. The answer changes how coordinates round, so it must not depend on the
 * instruction set, or on whether the pixels could be read in place. */
static bool reach_pixels(block *b, warp_rect bounds)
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

static warp_coords coords_of(const block *b, int rows)
{
    return (warp_coords){b->scratch->xs, b->scratch->ys, b->lattice.columns, rows};
}

static void run_sampler(const block *b, const warp_coords *coords, int first_row)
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

static void matrix_coords(const block *b, const warp_matrix *matrix, const warp_coords *coords,
                          int first_row)
{
    warp_point origin = {b->lattice.origin.x, b->lattice.origin.y + first_row * b->lattice.step.y};
    const double(*m)[3] = matrix->m;
    double rows[3][3];
    for (int r = 0; r < 3; r++) {
        rows[r][0] = m[r][0] * b->lattice.step.x;
        rows[r][1] = m[r][1] * b->lattice.step.y;
        rows[r][2] = m[r][0] * origin.x + m[r][1] * origin.y + m[r][2];
    }
    /* The shift goes in before anything is rounded to a float, so precision is the block's. */
    float x[3], y[3], w[3];
    double unit = 1 / rows[2][2];
    for (int c = 0; c < 3; c++) {
        x[c] =
            (float)((rows[0][c] * b->level->scale.x + rows[2][c] * b->shift.x) * unit * FIXED_ONE);
        y[c] =
            (float)((rows[1][c] * b->level->scale.y + rows[2][c] * b->shift.y) * unit * FIXED_ONE);
        w[c] = (float)(rows[2][c] * unit);
    }
    const warp_kernels *kernels = &b->sampling->working->kernels;
    warp_plane plane_x = {x[0], x[1], x[2]}, plane_y = {y[0], y[1], y[2]};
    if (w[0] == 0 && w[1] == 0)
        kernels->coords_affine(coords, &plane_x, &plane_y);
    else
        kernels->coords_projective(coords, &plane_x, &plane_y, &(warp_plane){w[0], w[1], w[2]});
}

/* From the block's columns and rows to the kernels' coordinates. */
static warp_surface fixed_surface(const block *b, const warp_patch *patch)
{
    warp_surface surface = warp_patch_surface(patch, &b->lattice);
    for (int i = 0; i < 16; i++) {
        warp_point *term = &surface.terms[i / 4][i % 4];
        term->x = (term->x * b->level->scale.x + (i ? 0 : b->shift.x)) * FIXED_ONE;
        term->y = (term->y * b->level->scale.y + (i ? 0 : b->shift.y)) * FIXED_ONE;
    }
    return surface;
}

static void cubic_coords(const block *b, const warp_surface *surface, const warp_coords *coords,
                         int first_row)
{
    warp_cubic_row rows[BAND_ROWS];
    for (int n = 0; n < 4; n++) {
        for (int j = 0; j < coords->height; j++) {
            warp_point term = surface_term(surface, n, first_row + j);
            rows[j].x[n] = (float)term.x;
            rows[j].y[n] = (float)term.y;
        }
    }
    b->sampling->working->kernels.coords_cubic(coords, rows);
}

static void sample_patch(const block *b, const warp_patch *patch)
{
    warp_surface surface = patch->kind == PATCH_CUBIC ? fixed_surface(b, patch) : (warp_surface){0};
    for (int row = 0; row < b->lattice.rows; row += BAND_ROWS) {
        warp_coords coords = coords_of(b, min_int(BAND_ROWS, b->lattice.rows - row));
        if (patch->kind == PATCH_CUBIC)
            cubic_coords(b, &surface, &coords, row);
        else
            matrix_coords(b, patch->matrix, &coords, row);
        run_sampler(b, &coords, row);
    }
}

/* For points that lie far apart: each one's taps are copied out, side by side. */
static void sample_gathered(block *b, const double *xs, const double *ys)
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
        run_sampler(b, &coords, j);
    }
}

/* A filter may reach a point that goes nowhere; a neighbour's colour disturbs it least. */
static void replace_undefined(double *xs, double *ys, int count, warp_rect window)
{
    int first = 0;
    while (first < count && !isfinite(xs[first] + ys[first]))
        first++;
    warp_point last = first < count ? (warp_point){xs[first], ys[first]}
                                    : (warp_point){(window.left + window.right) / 2,
                                                   (window.top + window.bottom) / 2};
    for (int i = 0; i < count; i++) {
        if (isfinite(xs[i] + ys[i]))
            last = (warp_point){xs[i], ys[i]};
        xs[i] = last.x;
        ys[i] = last.y;
    }
}

static warp_rect sample_traced(block *b, const warp_patch *patch)
{
    double *xs = b->scratch->traced_xs, *ys = b->scratch->traced_ys;
    int columns = b->lattice.columns, count = columns * b->lattice.rows;
    warp_patch_trace(patch, b->sampling->chain, 0, xs, ys, &b->lattice);
    warp_rect bounds;
    bool defined = rect_around(&bounds, xs, ys, count);
    if (!defined) {
        replace_undefined(xs, ys, count, b->sampling->chain->window);
        rect_around(&bounds, xs, ys, count);
    }
    if (reach_pixels(b, bounds)) {
        warp_coords coords = coords_of(b, b->lattice.rows);
        warp_point scale = b->level->scale, shift = b->shift;
        for (int j = 0; j < coords.height; j++) {
            for (int i = 0; i < columns; i++) {
                coords.xs[j * BLOCK_WIDTH + i] =
                    (int32_t)((xs[j * columns + i] * scale.x + shift.x) * FIXED_ONE + 0.5);
                coords.ys[j * BLOCK_WIDTH + i] =
                    (int32_t)((ys[j * columns + i] * scale.y + shift.y) * FIXED_ONE + 0.5);
            }
        }
        run_sampler(b, &coords, 0);
    } else {
        sample_gathered(b, xs, ys);
    }
    return defined ? bounds : RECT_EVERYWHERE;
}

static warp_rect sample_halves(const block *b, bool across)
{
    warp_lattice first = b->lattice, second = b->lattice;
    warp_samples second_dst = b->dst;
    int length = across ? first.columns : first.rows;
    /* Whole blocks first, as they fill the vectors. */
    int unit = length > BLOCK_WIDTH ? BLOCK_WIDTH : TRACED_COLUMNS;
    int half = divide_up(length / 2, unit) * unit;
    if (across) {
        const warp_working *working = b->sampling->working;
        first.columns = half;
        second.columns -= half;
        second.origin.x += half * first.step.x;
        second_dst.data +=
            half * (b->dst.stay_working ? working->working_bytes : working->stored_bytes);
    } else {
        first.rows = half;
        second.rows -= half;
        second.origin.y += half * first.step.y;
        second_dst.data += half * b->dst.stride;
    }
    warp_rect bounds = warp_sample_lattice(b->sampling, b->dst, b->level, &first, NULL, b->scratch);
    return rect_union(
        bounds, warp_sample_lattice(b->sampling, second_dst, b->level, &second, NULL, b->scratch));
}

warp_rect warp_sample_lattice(const warp_sampling *sampling, warp_samples dst,
                              const warp_level *level, const warp_lattice *lattice,
                              const warp_patch *patch, warp_sampling_scratch *scratch)
{
    warp_sampling direct;
    if (sampling->loads && sampling->stored_sampler && !dst.stay_working) {
        direct = *sampling;
        direct.sampler = sampling->stored_sampler;
        direct.loads = false;
        sampling = &direct;
    }
    block b = {sampling, level, scratch, dst, *lattice, NULL, 0, {0, 0}};
    if (lattice->columns > BLOCK_WIDTH || lattice->rows > BLOCK_ROWS)
        return sample_halves(&b, lattice->rows <= BLOCK_ROWS);

    warp_patch own;
    if (!patch) {
        warp_point from = {lattice->origin.x - lattice->step.x / 2,
                           lattice->origin.y - lattice->step.y / 2};
        warp_patch_fit(&own, sampling->chain, 0,
                       (warp_rect){from.x, from.y, from.x + lattice->columns * lattice->step.x,
                                   from.y + lattice->rows * lattice->step.y});
        patch = &own;
    }
    if (patch->kind != PATCH_NONE && reach_pixels(&b, patch->bounds)) {
        sample_patch(&b, patch);
        return patch->bounds;
    }
    if (lattice->columns <= TRACED_COLUMNS && lattice->rows <= TRACED_ROWS)
        return sample_traced(&b, patch);
    return sample_halves(&b, lattice->columns > lattice->rows);
}
