#include <stdlib.h>

#include <warp/models.h>

#include "api/ops/geometry/control.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/rules.h"
#include "core/geometry/plane.h"

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("from", "cells"),
                  "mesh needs \"cols\", \"rows\" and \"from\", or \"cells\"", error) ||
        !rule_apart(args, NAMES("cells"), NAMES("from", "cols", "rows", "rect"), error))
        return false;
    if (arg_has(args, "cells"))
        return true;
    if (!rule_default(args, "cols", "1", error) || !rule_default(args, "rows", "1", error))
        return false;
    int cols = arg_int(args, "cols"), rows = arg_int(args, "rows");
    int needed = (cols + 1) * (rows + 1),
        given = (int)json_array_size(json_object_get(args, "from"));
    if (given == needed)
        return true;
    api_fail(error, 422, given < needed ? "too_few_points" : "unequal_lists",
             "too %s points: a mesh of %d x %d cells needs %d in \"from\", and there are %d",
             given < needed ? "few" : "many", cols, rows, needed, given);
    return api_error_under(error, "from");
}

static warp_cell grid_cell(const json_t *args, const op_space *space, int index)
{
    int cols = arg_int(args, "cols"), rows = arg_int(args, "rows");
    int column = index % cols, row = index / cols;
    const json_t *rect = json_object_get(args, "rect"), *from = json_object_get(args, "from");
    warp_rect all = rect ? value_rect(rect, space->width, space->height) : space->frame;
    warp_point start = rect_point(all, (double)column / cols, (double)row / rows);
    warp_point end = rect_point(all, (column + 1.0) / cols, (row + 1.0) / rows);
    warp_cell cell = {.rect = {start.x, start.y, end.x, end.y}};
    const int offsets[] = {0, 1, cols + 2, cols + 1};
    for (int i = 0; i < 4; i++)
        cell.from[i] =
            op_space_point(space, json_array_get(from, (size_t)index + row + offsets[i]));
    return cell;
}

static warp_cell loose_cell(const json_t *value, const op_space *space)
{
    warp_cell cell = {.rect =
                          value_rect(json_object_get(value, "rect"), space->width, space->height)};
    for (size_t i = 0; i < 4; i++)
        cell.from[i] = op_space_point(space, json_array_get(json_object_get(value, "from"), i));
    return cell;
}

static bool check_cell(const warp_cell *cell, int index, bool loose, api_error *error)
{
    warp_status status = warp_cell_check(cell);
    if (api_check(error, status))
        return true;
    api_fail(error, error->status, error->code, "in cell %d, counted from 0, %s", index,
             status == WARP_INVALID          ? "the rectangle is empty"
             : status == WARP_CROSSED_POINTS ? "the quadrilateral crosses itself; check the order "
                                               "of the points"
                                             : error->detail);
    api_error_under(error, status == WARP_INVALID ? "rect" : "from");
    if (loose) {
        api_error_under_index(error, index);
        api_error_under(error, "cells");
    }
    return false;
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    const json_t *loose = json_object_get(call->args, "cells");
    int cols = arg_int(call->args, "cols");
    int count = loose ? (int)json_array_size(loose) : cols * arg_int(call->args, "rows");
    warp_cell *cells = calloc((size_t)count, sizeof *cells);
    if (!cells)
        return api_fail_memory(error);
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        cells[i] = loose ? loose_cell(json_array_get(loose, (size_t)i), &space)
                         : grid_cell(call->args, &space, i);
        ok = check_cell(&cells[i], i, loose, error);
    }
    ok = ok && api_check(error, warp_map_mesh(&result->map, cells, count, cols));
    free(cells);
    return ok && geometry_from_map(result, call, error);
}

const op_def mesh_op = {
    .name = "mesh",
    .summary = "Warps the picture by a grid. Each rectangular cell of the output is filled from a "
               "quadrilateral of the input, bilinearly. Outside the cells, the nearest cell's warp "
               "continues.",
    .args = ARG_FIELDS(
        {"cols", ARG_INTEGER, "Cells across; 1 by default.", .min = 1, .max = CONTROL_MAX_POINTS},
        {"rows", ARG_INTEGER, "Cells down; 1 by default.", .min = 1, .max = CONTROL_MAX_POINTS},
        {"rect", ARG_RECT, .help = "The part of the output that the grid divides; by default all."},
        POINTS_ARG("from",
                   "The input points of the grid's (rows + 1)·(cols + 1) corners, row by row.",
                   CONTROL_MAX_POINTS, false),
        {"cells", ARG_LIST,
         "Instead of a grid: separate cells. Where they overlap, the first wins.", .min = 1,
         .max = CONTROL_MAX_POINTS / 4.0,
         .item =
             ARG_ITEM(.type = ARG_OBJECT,
                      .fields = ARG_FIELDS(
                          {"rect", ARG_RECT, "The cell's place in the output.", .required = true},
                          {"from", ARG_LIST,
                           "Its corners in the input, clockwise from the top left.",
                           .required = true, .min = 4, .max = 4,
                           .item = ARG_ITEM(.type = ARG_POINT)}))}),
    .common_args = geometry_args,
    .example = "{\"cols\": 2, \"rows\": 2, \"from\": [[0, 0], [\"50%\", 0], [\"100%\", 0], "
               "[0, \"50%\"], [\"35%\", \"62%\"], [\"100%\", \"50%\"], "
               "[0, \"100%\"], [\"50%\", \"100%\"], [\"100%\", \"100%\"]]}",
    .check = check,
    .geometry = geometry,
};
