#include "core/resample/plan/patch.h"

#include <string.h>

#include "core/geometry/rects.h"

/* The surface passes through a 4×4 grid, and is checked at the 3×3 points between. */
#define NODES 16
#define CHECKS 9

/* At the checks, which leaves room for a larger error elsewhere. */
#define TOLERANCE 0.008

/* Kernels divide in single precision, which loses digits where w falls steeply. */
#define STEEPEST_PERSPECTIVE 4

static void fit_matrix(warp_patch *patch, const warp_matrix *matrix)
{
    const double *w = matrix->m[2];
    warp_rect area = patch->area;
    double middle = (w[0] * (area.left + area.right) + w[1] * (area.top + area.bottom)) / 2 + w[2];
    double spread =
        (fabs(w[0]) * (area.right - area.left) + fabs(w[1]) * (area.bottom - area.top)) / 2;
    patch->matrix = matrix;
    patch->bounds = rect_mapped(matrix, area);
    if (middle + spread < STEEPEST_PERSPECTIVE * (middle - spread) && !isinf(patch->bounds.left))
        patch->kind = PATCH_MATRIX;
}

/* The nodes, then the checks, on their way back through a chain. */
typedef struct patch_points {
    double xs[NODES + CHECKS], ys[NODES + CHECKS];
} patch_points;

/* Takes the points through link k. False if it, or the fold after it, is not smooth over them. */
static bool trace_smoothly(patch_points *points, const warp_chain *chain, int k)
{
    const warp_link *link = &chain->links[k];
    const warp_map *map = link->stage.map;
    bool after_fold = k + 1 < chain->count && link[1].folds;
    warp_rect bounds;
    if (after_fold || (map && map->methods->is_smooth)) {
        rect_around(&bounds, points->xs, points->ys, NODES + CHECKS);
        if (after_fold && !rect_contains(rect_grown(link[1].frame, -0.5), bounds))
            return false;
        bounds = rect_mapped(&link->stage.backward, bounds);
        if (map && map->methods->is_smooth &&
            (isinf(bounds.left) || !map->methods->is_smooth(map, bounds)))
            return false;
    }
    warp_link_backward(link, points->xs, points->ys, NODES + CHECKS);
    return rect_around(&bounds, points->xs, points->ys, NODES + CHECKS);
}

/* From values at 0, 1/3, 2/3 and 1 to the Bézier points of the cubic through them. */
static void to_bezier(double *value, int apart)
{
    double a = value[0], b = value[apart], c = value[2 * apart], d = value[3 * apart];
    value[apart] = (-5 * a + 18 * b - 9 * c + 2 * d) * (1.0 / 6);
    value[2 * apart] = (2 * a - 9 * b + 18 * c - 5 * d) * (1.0 / 6);
}

static double distance_between(warp_point a, warp_point b)
{
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static warp_lattice checks_of(warp_rect area)
{
    warp_point third = {(area.right - area.left) / 3, (area.bottom - area.top) / 3};
    return (warp_lattice){{area.left + third.x / 2, area.top + third.y / 2}, third, 3, 3};
}

static bool passes_checks(const warp_patch *patch, const double *xs, const double *ys)
{
    warp_lattice checks = checks_of(patch->area);
    double got_xs[CHECKS], got_ys[CHECKS];
    warp_patch_trace(patch, NULL, 0, got_xs, got_ys, &checks);
    /* Where the map shrinks, the pixel that matters is the output's. */
    double scale = min_double(
        distance_between(patch->control[0][0], patch->control[0][3]) / (3 * checks.step.x),
        distance_between(patch->control[0][0], patch->control[3][0]) / (3 * checks.step.y));
    double tolerance = TOLERANCE * max_double(scale, 1);
    for (int i = 0; i < CHECKS; i++)
        if (!(fabs(got_xs[i] - xs[i]) <= tolerance && fabs(got_ys[i] - ys[i]) <= tolerance))
            return false;
    return true;
}

static void place_points(patch_points *points, warp_rect area)
{
    warp_lattice checks = checks_of(area);
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++) {
            points->xs[row * 4 + column] = area.left + checks.step.x * column;
            points->ys[row * 4 + column] = area.top + checks.step.y * row;
            if (row < 3 && column < 3) {
                points->xs[NODES + row * 3 + column] = checks.origin.x + checks.step.x * column;
                points->ys[NODES + row * 3 + column] = checks.origin.y + checks.step.y * row;
            }
        }
    }
}

static void fit_cubic(warp_patch *patch, patch_points points)
{
    double *xs = points.xs, *ys = points.ys;
    for (int i = 0; i < 4; i++) {
        to_bezier(xs + 4 * i, 1);
        to_bezier(ys + 4 * i, 1);
    }
    for (int i = 0; i < 4; i++) {
        to_bezier(xs + i, 4);
        to_bezier(ys + i, 4);
    }
    for (int i = 0; i < NODES; i++)
        patch->control[i / 4][i % 4] = (warp_point){xs[i], ys[i]};
    patch->kind = PATCH_CUBIC;
    /* A Bézier surface never leaves the hull of its points. */
    if (!rect_around(&patch->bounds, xs, ys, NODES) ||
        !passes_checks(patch, xs + NODES, ys + NODES))
        patch->kind = PATCH_NONE;
}

/* `count` is 1, or the chain's length. */
static void fit_patches(warp_patch *patches, int count, const warp_chain *chain, warp_rect area)
{
    for (int k = 0; k < count; k++) {
        patches[k].kind = PATCH_NONE;
        patches[k].area = area;
    }
    if (chain->links[0].is_matrix) {
        fit_matrix(patches, &chain->links[0].from_output);
        return;
    }
    patch_points points;
    place_points(&points, area);
    for (int k = chain->count - 1; k >= 0 && trace_smoothly(&points, chain, k); k--) {
        const warp_link *link = &chain->links[k];
        if (k == 0 || (k < count && !link->is_matrix && link_may_show_background(link)))
            fit_cubic(&patches[k], points);
    }
}

void warp_patch_fit(warp_patch *patch, const warp_chain *chain, warp_rect area)
{
    fit_patches(patch, 1, chain, area);
}

void warp_patch_fit_all(warp_patch *patches, const warp_chain *chain, warp_rect area)
{
    fit_patches(patches, chain->count, chain, area);
}

/* From the Bézier points of a cubic to its polynomial in i, where its parameter is u + i·du. */
static void to_powers(double *value, int apart, double u, double du)
{
    double a = value[0], b = value[apart], c = value[2 * apart], d = value[3 * apart];
    double c1 = 3 * (b - a), c2 = 3 * (a - 2 * b + c), c3 = d - a + 3 * (b - c);
    value[0] = ((c3 * u + c2) * u + c1) * u + a;
    value[apart] = ((3 * c3 * u + 2 * c2) * u + c1) * du;
    value[2 * apart] = (3 * c3 * u + c2) * du * du;
    value[3 * apart] = c3 * du * du * du;
}

warp_surface warp_patch_surface(const warp_patch *patch, const warp_lattice *lattice)
{
    const warp_rect *area = &patch->area;
    double across = 1 / (area->right - area->left), down = 1 / (area->bottom - area->top);
    double values[2 * NODES];
    _Static_assert(sizeof values == sizeof(warp_surface), "x and y alternate, without padding");
    memcpy(values, patch->control, sizeof values);
    for (int i = 0; i < 8; i++)
        to_powers(values + i, 8, (lattice->origin.y - area->top) * down, lattice->step.y * down);
    for (int i = 0; i < 8; i++)
        to_powers(values + i / 2 * 8 + i % 2, 2, (lattice->origin.x - area->left) * across,
                  lattice->step.x * across);
    warp_surface surface;
    memcpy(&surface, values, sizeof surface);
    return surface;
}

void warp_patch_trace(const warp_patch *patch, const warp_chain *chain, int target, double *xs,
                      double *ys, const warp_lattice *lattice)
{
    if (patch->kind != PATCH_CUBIC) {
        warp_chain_trace_lattice(chain, target, xs, ys, lattice);
        return;
    }
    warp_surface surface = warp_patch_surface(patch, lattice);
    int columns = lattice->columns;
    for (int j = 0; j < lattice->rows; j++) {
        warp_point t[4];
        for (int n = 0; n < 4; n++)
            t[n] = surface_term(&surface, n, j);
        for (int i = 0; i < columns; i++) {
            xs[j * columns + i] = ((t[3].x * i + t[2].x) * i + t[1].x) * i + t[0].x;
            ys[j * columns + i] = ((t[3].y * i + t[2].y) * i + t[1].y) * i + t[0].y;
        }
    }
}

static warp_jacobian surface_jacobian(const warp_surface *surface, double i, double j)
{
    const double powers_i[] = {0, 1, i, i * i, i * i * i}, powers_j[] = {0, 1, j, j * j, j * j * j};
    warp_jacobian slope = {{0, 0}, {0, 0}};
    for (int m = 0; m < 4; m++) {
        for (int n = 0; n < 4; n++) {
            warp_point term = surface->terms[m][n];
            double by_i = n * powers_i[n] * powers_j[m + 1],
                   by_j = m * powers_j[m] * powers_i[n + 1];
            slope.along_x =
                (warp_point){slope.along_x.x + term.x * by_i, slope.along_x.y + term.y * by_i};
            slope.along_y =
                (warp_point){slope.along_y.x + term.x * by_j, slope.along_y.y + term.y * by_j};
        }
    }
    return slope;
}

void warp_patch_jacobians(const warp_patch *patch, const warp_chain *chain,
                          warp_jacobian *jacobians, const warp_lattice *lattice)
{
    warp_surface pixels = {0};
    if (patch->kind == PATCH_CUBIC)
        pixels = warp_patch_surface(patch, &(warp_lattice){lattice->origin, {1, 1}, 0, 0});
    for (int j = 0; j < lattice->rows; j++) {
        for (int i = 0; i < lattice->columns; i++, jacobians++) {
            warp_point source, offset = {i * lattice->step.x, j * lattice->step.y};
            warp_point at = {lattice->origin.x + offset.x, lattice->origin.y + offset.y};
            if (patch->kind == PATCH_CUBIC)
                *jacobians = surface_jacobian(&pixels, offset.x, offset.y);
            else if (!warp_chain_jacobian(chain, at, &source, jacobians))
                *jacobians = (warp_jacobian){{NAN, NAN}, {NAN, NAN}};
        }
    }
}
