#include "api/analysis/regions.h"

#include <stdlib.h>
#include <string.h>

#include "api/analysis/changes.h"
#include "core/base/numbers.h"

/* Changes in cells that touch make one region, so the words of a line stay together. */
#define LEAST_CELL 16

typedef struct grid {
    region *cells;
    int *stack;
    int columns, rows;
} grid;

static void join(region *to, const region *more)
{
    if (!to->changed) {
        *to = *more;
        return;
    }
    int left = min_int(to->box.x, more->box.x), top = min_int(to->box.y, more->box.y);
    int right = max_int(to->box.x + to->box.width, more->box.x + more->box.width);
    int bottom = max_int(to->box.y + to->box.height, more->box.y + more->box.height);
    *to = (region){{left, top, right - left, bottom - top}, to->changed + more->changed};
}

static void fill_cells(grid *cells, region_list *list, const warp_image *marks, int size)
{
    cells->columns = (marks->width + size - 1) / size;
    cells->rows = (marks->height + size - 1) / size;
    for (int i = 0; i < cells->columns * cells->rows; i++)
        cells->cells[i] = (region){0};
    for (int y = 0; y < marks->height; y++) {
        const uint8_t *row = warp_image_row(marks, y);
        if (!memchr(row, CHANGE_VISIBLE, marks->width) &&
            !memchr(row, CHANGE_IGNORED, marks->width))
            continue;
        for (int x = 0; x < marks->width; x++)
            list->ignored += row[x] == CHANGE_IGNORED;
        region *cell = cells->cells + (size_t)(y / size) * cells->columns;
        for (int left = 0; left < marks->width; left += size, cell++) {
            int end = min_int(left + size, marks->width), first = left, count = 0;
            for (int x = left; x < end; x++)
                count += row[x] == CHANGE_VISIBLE;
            if (!count)
                continue;
            while (row[first] != CHANGE_VISIBLE)
                first++;
            while (row[end - 1] != CHANGE_VISIBLE)
                end--;
            join(cell, &(region){{first, y, end - first, 1}, count});
        }
    }
}

/* Takes the cell, and all that touch it, out of the grid. */
static region take_connected(grid *cells, int first)
{
    region joined = cells->cells[first];
    cells->cells[first].changed = 0;
    cells->stack[0] = first;
    for (int depth = 1; depth;) {
        int at = cells->stack[--depth];
        for (int i = 0; i < 9; i++) {
            int x = at % cells->columns + i % 3 - 1, y = at / cells->columns + i / 3 - 1;
            int next = y * cells->columns + x;
            if (x < 0 || y < 0 || x == cells->columns || y == cells->rows ||
                !cells->cells[next].changed)
                continue;
            join(&joined, &cells->cells[next]);
            cells->cells[next].changed = 0;
            cells->stack[depth++] = next;
        }
    }
    return joined;
}

/* False if there are too many. */
static bool list_connected(region_list *list, grid *cells)
{
    for (int i = 0; i < cells->columns * cells->rows; i++) {
        if (!cells->cells[i].changed)
            continue;
        if (list->count == REGIONS_MAX)
            return false;
        region next = take_connected(cells, i);
        join(&list->all, &next);
        int place = list->count++;
        for (; place > 0 && list->items[place - 1].changed < next.changed; place--)
            list->items[place] = list->items[place - 1];
        list->items[place] = next;
    }
    return true;
}

static size_t most_cells(int width, int height)
{
    return (size_t)(width / LEAST_CELL + 1) * (size_t)(height / LEAST_CELL + 1);
}

warp_status regions_find(region_list *list, const warp_image *marks)
{
    size_t count = most_cells(marks->width, marks->height);
    grid cells = {calloc(count, sizeof *cells.cells), .stack = calloc(count, sizeof *cells.stack)};
    bool listed = false;
    for (int size = LEAST_CELL; cells.cells && cells.stack && !listed; size *= 2) {
        *list = (region_list){0};
        fill_cells(&cells, list, marks, size);
        listed = list_connected(list, &cells);
    }
    free(cells.cells);
    free(cells.stack);
    return listed ? WARP_OK : WARP_NO_MEMORY;
}

double regions_scratch_bytes(int width, int height)
{
    return (double)most_cells(width, height) * (sizeof(region) + sizeof(int));
}
