/* Where a block's points lie in its piece of the source. */
#include "core/resample/tiled/block.h"

#include "core/geometry/rects.h"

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

void warp_block_sample_patch(const block *b, const warp_patch *patch)
{
    warp_surface surface = patch->kind == PATCH_CUBIC ? fixed_surface(b, patch) : (warp_surface){0};
    for (int row = 0; row < b->lattice.rows; row += BAND_ROWS) {
        warp_coords coords = coords_of(b, min_int(BAND_ROWS, b->lattice.rows - row));
        if (patch->kind == PATCH_CUBIC)
            cubic_coords(b, &surface, &coords, row);
        else
            matrix_coords(b, patch->matrix, &coords, row);
        warp_block_run(b, &coords, row);
    }
}

/* A filter may reach a point where the map is undefined. It takes the place of a neighbour, whose
 * colour disturbs the result least. */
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

warp_rect warp_block_sample_traced(block *b, const warp_patch *patch)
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
    if (warp_block_reach(b, bounds)) {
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
        warp_block_run(b, &coords, 0);
    } else {
        warp_block_gather(b, xs, ys);
    }
    return defined ? bounds : RECT_EVERYWHERE;
}
