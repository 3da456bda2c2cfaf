/* The palette's nearest colour, found among the few that can be nearest in a part of the cube. */
#ifndef CORE_TONE_NEAREST_COLOR_H
#define CORE_TONE_NEAREST_COLOR_H

#include <limits.h>

#include <warp/dither.h>

#define NEAREST_CELL_BITS 3
#define NEAREST_SIDE (256 >> NEAREST_CELL_BITS)
#define NEAREST_CELLS (NEAREST_SIDE * NEAREST_SIDE * NEAREST_SIDE)
#define NEAREST_MOST_LISTED 31

/* Starts zeroed but for the palette. Cells are filled in when met, so it serves one thread. */
typedef struct nearest_finder {
    const warp_palette *palette;
    struct nearest_cell {
        uint8_t count; /* 0 until it is filled in; above NEAREST_MOST_LISTED for all colours */
        uint8_t indices[NEAREST_MOST_LISTED];
    } cells[NEAREST_CELLS];
} nearest_finder;

void warp_nearest_fill(struct nearest_cell *cell, const warp_palette *palette, const int color[3]);

static inline int color_distance(const int color[3], const uint8_t other[3])
{
    int r = color[0] - other[0], g = color[1] - other[1], b = color[2] - other[2];
    return r * r + g * g + b * b;
}

/* The index, for levels from 0 to 255. Of equally near colours, the first. */
static inline int nearest_index(nearest_finder *finder, const int color[3])
{
    int place = 0;
    for (int c = 0; c < 3; c++)
        place = place * NEAREST_SIDE + (color[c] >> NEAREST_CELL_BITS);
    struct nearest_cell *cell = &finder->cells[place];
    if (!cell->count)
        warp_nearest_fill(cell, finder->palette, color);
    if (cell->count == 1)
        return cell->indices[0];
    bool listed = cell->count <= NEAREST_MOST_LISTED;
    int best = INT_MAX, count = listed ? cell->count : finder->palette->size;
    for (int i = 0; i < count; i++) {
        int index = listed ? cell->indices[i] : i;
        int score = color_distance(color, finder->palette->colors[index]) << 8 | index;
        best = score < best ? score : best;
    }
    return best & 255;
}

#endif
