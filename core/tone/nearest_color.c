#include "core/tone/nearest_color.h"

#define CELL_LAST ((1 << NEAREST_CELL_BITS) - 1)

/* Whether `rival` is as near as `chosen` anywhere in the cell. The difference of their squared
 * distances is linear, so the corner that lies furthest toward the rival decides. */
static bool competes(const uint8_t rival[3], const uint8_t chosen[3], const int inside[3])
{
    int corner[3];
    for (int c = 0; c < 3; c++)
        corner[c] = rival[c] > chosen[c] ? inside[c] | CELL_LAST : inside[c] & ~CELL_LAST;
    return color_distance(corner, rival) <= color_distance(corner, chosen);
}

void warp_nearest_fill(struct nearest_cell *cell, const warp_palette *palette, const int color[3])
{
    int chosen = 0, least = INT_MAX;
    for (int i = 0; i < palette->size; i++) {
        int distance = color_distance(color, palette->colors[i]);
        if (distance < least) {
            least = distance;
            chosen = i;
        }
    }
    for (int i = 0; i < palette->size && cell->count <= NEAREST_MOST_LISTED; i++) {
        if (!competes(palette->colors[i], palette->colors[chosen], color))
            continue;
        if (cell->count < NEAREST_MOST_LISTED)
            cell->indices[cell->count] = (uint8_t)i;
        cell->count++;
    }
}
