#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/plane.h"
#include "core/geometry/rect_tree.h"

/* A cell's formula: origin + dx·along_x + dy·along_y + dx·dy·twist, from its top left corner. */
typedef struct patch {
    warp_rect rect;
    warp_rect zone; /* where it is sure to be the nearest; may be empty, or endless */
    warp_point origin, along_x, along_y, twist;
} patch;

typedef struct mesh_map {
    warp_map base;
    int columns, rows;    /* of a grid */
    warp_rect_node *tree; /* of loose cells */
    patch patches[];
} mesh_map;

warp_status warp_cell_check(const warp_cell *cell)
{
    if (!rect_has_area(cell->rect))
        return WARP_INVALID;
    warp_status status = warp_points_check(cell->from, 4, 3);
    if (status != WARP_OK)
        return status;
    int left_turns = 0, right_turns = 0;
    for (int i = 0; i < 4; i++) {
        warp_point a = cell->from[i], b = cell->from[(i + 1) % 4], c = cell->from[(i + 2) % 4];
        double turn = (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x);
        left_turns += turn < 0;
        right_turns += turn > 0;
    }
    return left_turns == 2 && right_turns == 2 ? WARP_CROSSED_POINTS : WARP_OK;
}

static patch patch_of(const warp_cell *cell)
{
    double width = cell->rect.right - cell->rect.left, height = cell->rect.bottom - cell->rect.top;
    const warp_point *p = cell->from;
    return (patch){
        .rect = cell->rect,
        .zone = cell->rect,
        .origin = p[0],
        .along_x = {(p[1].x - p[0].x) / width, (p[1].y - p[0].y) / width},
        .along_y = {(p[3].x - p[0].x) / height, (p[3].y - p[0].y) / height},
        .twist = {(p[0].x - p[1].x + p[2].x - p[3].x) / (width * height),
                  (p[0].y - p[1].y + p[2].y - p[3].y) / (width * height)},
    };
}

static warp_point patch_at(const patch *p, warp_point point)
{
    double dx = point.x - p->rect.left, dy = point.y - p->rect.top;
    return (warp_point){p->origin.x + dx * p->along_x.x + dy * (p->along_y.x + dx * p->twist.x),
                        p->origin.y + dx * p->along_x.y + dy * (p->along_y.y + dx * p->twist.y)};
}

static int grid_index(double position, double start, double end, int count)
{
    return (int)clamp_double((position - start) / (end - start) * count, 0, count - 1);
}

static int locate(const mesh_map *mesh, warp_point point)
{
    if (mesh->tree)
        return warp_rect_tree_nearest(mesh->tree, point);
    warp_rect all = mesh->base.domain;
    return grid_index(point.y, all.top, all.bottom, mesh->rows) * mesh->columns +
           grid_index(point.x, all.left, all.right, mesh->columns);
}

static void backward(const warp_map *map, double *xs, double *ys, int count)
{
    const mesh_map *mesh = (const mesh_map *)map;
    const patch *p = mesh->patches;
    for (int i = 0; i < count; i++) {
        warp_point point = {xs[i], ys[i]};
        if (!rect_contains(p->zone, rect_about(point, 0, 0)))
            p = &mesh->patches[locate(mesh, point)];
        store_point(&xs[i], &ys[i], patch_at(p, point));
    }
}

static double steps_between(double position, double step, double low, double high)
{
    return step == 0 ? INFINITY : ((step > 0 ? high : low) - position) / step;
}

/* How many of the points from `start` on lie in the zone; at least 1 and at most `most`. */
static int run_length(warp_rect zone, warp_point start, warp_point step, int most)
{
    if (!rect_contains(zone, rect_about(start, 0, 0)))
        return 1;
    double steps = min_double(steps_between(start.x, step.x, zone.left, zone.right),
                              steps_between(start.y, step.y, zone.top, zone.bottom));
    return (int)clamp_double(steps + 1, 1, most);
}

/* Along a line, a cell's formula is a quadratic in the number of steps. */
static void backward_row(const warp_map *map, double *xs, double *ys, warp_point start,
                         warp_point step, int count)
{
    const mesh_map *mesh = (const mesh_map *)map;
    for (int done = 0, run; done < count; done += run) {
        warp_point point = {start.x + done * step.x, start.y + done * step.y};
        const patch *p = &mesh->patches[locate(mesh, point)];
        run = run_length(p->zone, point, step, count - done);
        double cross = step.x * (point.y - p->rect.top) + step.y * (point.x - p->rect.left);
        warp_point value = patch_at(p, point);
        warp_point slope = {step.x * p->along_x.x + step.y * p->along_y.x + cross * p->twist.x,
                            step.x * p->along_x.y + step.y * p->along_y.y + cross * p->twist.y};
        warp_point curve = {step.x * step.y * p->twist.x, step.x * step.y * p->twist.y};
        double *run_xs = xs + done, *run_ys = ys + done;
        for (int i = 0; i < run; i++) {
            run_xs[i] = value.x + i * (slope.x + i * curve.x);
            run_ys[i] = value.y + i * (slope.y + i * curve.y);
        }
    }
}

static bool is_smooth(const warp_map *map, warp_rect area)
{
    const mesh_map *mesh = (const mesh_map *)map;
    int number = locate(mesh, rect_center(area));
    const patch *p = &mesh->patches[number];
    if (rect_contains(p->zone, area))
        return true;
    double farthest = 0;
    for (int i = 0; i < 4; i++)
        farthest =
            max_double(rect_squared_gap(p->rect, rect_about(rect_corner(area, i), 0, 0)), farthest);
    return mesh->tree && !warp_rect_tree_reaches(mesh->tree, area, farthest, number);
}

static void destroy(warp_map *map)
{
    free(((mesh_map *)map)->tree);
    free(map);
}

/* The outer cells of a grid extend to infinity. */
static void arrange_grid(mesh_map *mesh, int count, int columns)
{
    mesh->columns = columns;
    mesh->rows = count / columns;
    for (int i = 0; i < columns; i++) {
        mesh->patches[i].zone.top = -INFINITY;
        mesh->patches[count - 1 - i].zone.bottom = INFINITY;
    }
    for (int i = 0; i < count; i += columns) {
        mesh->patches[i].zone.left = -INFINITY;
        mesh->patches[i + columns - 1].zone.right = INFINITY;
    }
}

/* Cells that form no grid. A point inside one needs no search, unless another cell overlaps it. */
static bool arrange_loose(mesh_map *mesh, int count)
{
    mesh->tree = calloc((size_t)count, 3 * sizeof *mesh->tree);
    if (!mesh->tree)
        return false;
    warp_rect_node *leaves = mesh->tree + 2 * (size_t)count;
    for (int i = 0; i < count; i++)
        leaves[i] = (warp_rect_node){mesh->patches[i].rect, 1, i};
    warp_rect_tree_build(mesh->tree, leaves, count);
    for (int i = 0; i < count; i++) {
        patch *p = &mesh->patches[i];
        p->zone = rect_grown(p->rect, -1e-9 * rect_longer_side(p->rect));
        if (warp_rect_tree_reaches(mesh->tree, p->zone, 0, i))
            p->zone = RECT_EMPTY;
    }
    return true;
}

warp_status warp_map_mesh(warp_map **map, const warp_cell *cells, int count, int columns)
{
    static const warp_map_methods methods = {.backward = backward,
                                             .backward_row = backward_row,
                                             .is_smooth = is_smooth,
                                             .destroy = destroy};
    if (count < 1 || columns < 0 || (columns && count % columns))
        return WARP_INVALID;
    for (int i = 0; i < count; i++) {
        warp_status status = warp_cell_check(&cells[i]);
        if (status != WARP_OK)
            return status;
    }
    mesh_map *mesh = calloc(1, sizeof *mesh + (size_t)count * sizeof(patch));
    if (!mesh)
        return WARP_NO_MEMORY;
    mesh->base = (warp_map){&methods, RECT_EMPTY};
    for (int i = 0; i < count; i++) {
        mesh->patches[i] = patch_of(&cells[i]);
        mesh->base.domain = rect_union(mesh->base.domain, cells[i].rect);
    }
    if (columns) {
        arrange_grid(mesh, count, columns);
    } else if (!arrange_loose(mesh, count)) {
        free(mesh);
        return WARP_NO_MEMORY;
    }
    *map = &mesh->base;
    return WARP_OK;
}
