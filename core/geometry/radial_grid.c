#include "core/geometry/radial_grid.h"

#include <stdlib.h>
#include <string.h>

#include "core/geometry/plane.h"

/* With fewer centres, summing them all is as quick. */
#define FEWEST_CENTRES 48
#define CENTRES_A_CELL 4

/* Centres within half a cell are near. Then each further term gains a factor of 2 + √3. */
#define TERMS RADIAL_TERMS
#define TOLERANCE 0.002
/* So a centre is near three cells at most, each way. */
#define MOST_CELLS_NEAR 9

typedef struct warp_radial_cell {
    const warp_radial_block *near; /* NULL if the polynomial did not fit */
    int near_count;
    warp_point far[TERMS][TERMS]; /* Chebyshev coefficients, by y and then x */
} cell;

static int most_cells(int centre_count)
{
    return centre_count / CENTRES_A_CELL;
}

static size_t most_near_blocks(int centre_count)
{
    return (size_t)MOST_CELLS_NEAR * centre_count / RADIAL_LANES + most_cells(centre_count) + 1;
}

size_t warp_radial_grid_bytes(int centre_count)
{
    return most_cells(centre_count) * sizeof(cell) +
           most_near_blocks(centre_count) * sizeof(warp_radial_block);
}

warp_point warp_radial_grid_exact(const warp_radial_grid *grid, warp_point point)
{
    return grid->sum(grid->blocks, divide_up(grid->centre_count, RADIAL_LANES), point);
}

static void chebyshev(double values[TERMS], double at)
{
    values[0] = 1;
    values[1] = at;
    for (int n = 2; n < TERMS; n++)
        values[n] = 2 * at * values[n - 1] - values[n - 2];
}

/* The polynomial along one line of a cell, which neighbouring points often share. */
static void slice_cell(warp_radial_slice *slice, const cell *c, double local_y)
{
    double down[TERMS];
    chebyshev(down, local_y);
    warp_point terms[TERMS];
    memcpy(terms, c->far[0], sizeof terms);
    for (int m = 1; m < TERMS; m++)
        for (int n = 0; n < TERMS; n++)
            terms[n] = (warp_point){terms[n].x + down[m] * c->far[m][n].x,
                                    terms[n].y + down[m] * c->far[m][n].y};
    memcpy(slice->terms, terms, sizeof terms);
    slice->cell = c;
    slice->local_y = local_y;
}

/* `local` is the same point, from -1 to 1 across the cell. */
static warp_point sum_in_cell(const warp_radial_grid *grid, const cell *c, warp_radial_slice *slice,
                              warp_point point, warp_point local)
{
    if (!slice->cell || slice->cell != c || slice->local_y != local.y)
        slice_cell(slice, c, local.y);
    double across[TERMS];
    chebyshev(across, local.x);
    warp_point far = slice->terms[0];
    for (int n = 1; n < TERMS; n++)
        far = (warp_point){far.x + across[n] * slice->terms[n].x,
                           far.y + across[n] * slice->terms[n].y};
    warp_point near = grid->sum(c->near, c->near_count, point);
    return (warp_point){near.x + far.x, near.y + far.y};
}

/* Into zeroed blocks; gives how many it used. */
static int gather_near(warp_radial_block *near, const warp_radial_grid *grid, warp_rect rect)
{
    warp_rect around =
        rect_about(rect_center(rect), rect.right - rect.left, rect.bottom - rect.top);
    int count = 0;
    for (int i = 0; i < grid->centre_count; i++) {
        const warp_radial_block *from = &grid->blocks[i / RADIAL_LANES];
        int lane = i % RADIAL_LANES;
        if (!rect_contains(around, rect_about((warp_point){from->x[lane], from->y[lane]}, 0, 0)))
            continue;
        warp_radial_block *to = &near[count / RADIAL_LANES];
        to->x[count % RADIAL_LANES] = from->x[lane];
        to->y[count % RADIAL_LANES] = from->y[lane];
        to->weight_x[count % RADIAL_LANES] = from->weight_x[lane];
        to->weight_y[count % RADIAL_LANES] = from->weight_y[lane];
        count++;
    }
    return divide_up(count, RADIAL_LANES);
}

/* Interpolates at the Chebyshev nodes, where the coefficients are plain sums. */
static void fit_far(cell *c, const warp_radial_grid *grid, warp_rect rect)
{
    double nodes[TERMS], values[TERMS][TERMS];
    for (int i = 0; i < TERMS; i++) {
        nodes[i] = cos(WARP_PI * (i + 0.5) / TERMS);
        chebyshev(values[i], nodes[i]);
        values[i][0] = 0.5;
    }
    for (int j = 0; j < TERMS; j++) {
        for (int i = 0; i < TERMS; i++) {
            warp_point at = rect_point(rect, (nodes[i] + 1) / 2, (nodes[j] + 1) / 2);
            warp_point all = warp_radial_grid_exact(grid, at),
                       near = grid->sum(c->near, c->near_count, at);
            for (int k = 0; k < TERMS * TERMS; k++) {
                double weight = values[j][k / TERMS] * values[i][k % TERMS] * (4.0 / TERMS / TERMS);
                c->far[k / TERMS][k % TERMS].x += weight * (all.x - near.x);
                c->far[k / TERMS][k % TERMS].y += weight * (all.y - near.y);
            }
        }
    }
}

/* Centres that nearly coincide have huge weights, which can spoil the fit. It is worst on the rim.
 */
static bool fits(const cell *c, const warp_radial_grid *grid, warp_rect rect)
{
    for (int j = -1; j <= 1; j++) {
        for (int i = -1; i <= 1; i++) {
            warp_point at = rect_point(rect, (i + 1) / 2.0, (j + 1) / 2.0);
            warp_point got = sum_in_cell(grid, c, &(warp_radial_slice){0}, at, (warp_point){i, j});
            if (!(squared_distance(got, warp_radial_grid_exact(grid, at)) < square(TOLERANCE)))
                return false;
        }
    }
    return true;
}

warp_status warp_radial_grid_build(warp_radial_grid *grid, const warp_exec *exec)
{
    if (grid->centre_count < FEWEST_CENTRES || !rect_has_area(grid->area))
        return WARP_OK;
    int most = most_cells(grid->centre_count);
    double aspect = (grid->area.right - grid->area.left) / (grid->area.bottom - grid->area.top);
    int columns = (int)clamp_double(sqrt(most * aspect), 1, most), rows = most / columns;
    grid->cells = calloc(most, sizeof *grid->cells);
    grid->near_blocks = calloc(most_near_blocks(grid->centre_count), sizeof *grid->near_blocks);
    if (!grid->cells || !grid->near_blocks)
        return WARP_NO_MEMORY;

    warp_radial_block *next = grid->near_blocks;
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++) {
            if (warp_exec_cancelled(exec))
                return WARP_CANCELLED;
            cell *c = &grid->cells[row * columns + column];
            warp_point from = rect_point(grid->area, (double)column / columns, (double)row / rows);
            warp_point to = rect_point(grid->area, (column + 1.0) / columns, (row + 1.0) / rows);
            warp_rect rect = {from.x, from.y, to.x, to.y};
            c->near = next;
            c->near_count = gather_near(next, grid, rect);
            next += c->near_count;
            fit_far(c, grid, rect);
            if (!fits(c, grid, rect))
                c->near = NULL;
        }
    }
    grid->columns = columns;
    grid->rows = rows;
    return WARP_OK;
}

void warp_radial_grid_free(warp_radial_grid *grid)
{
    free(grid->cells);
    free(grid->near_blocks);
}

warp_point warp_radial_grid_nearly(const warp_radial_grid *grid, warp_radial_slice *slice,
                                   warp_point point)
{
    const warp_rect *area = &grid->area;
    double x = (point.x - area->left) / (area->right - area->left) * grid->columns;
    double y = (point.y - area->top) / (area->bottom - area->top) * grid->rows;
    if (!(x >= 0 && x < grid->columns && y >= 0 && y < grid->rows))
        return warp_radial_grid_exact(grid, point);
    const cell *c = &grid->cells[(int)y * grid->columns + (int)x];
    if (!c->near)
        return warp_radial_grid_exact(grid, point);
    return sum_in_cell(grid, c, slice, point,
                       (warp_point){2 * (x - (int)x) - 1, 2 * (y - (int)y) - 1});
}
