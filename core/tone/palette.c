/* Cuts the colours into groups, each time where that removes the most squared error, and then lets
 * the groups' means settle by k-means. */
#include <warp/dither.h>

#include <stdlib.h>
#include <string.h>

#include "core/tone/color_histogram.h"
#include "core/tone/nearest_color.h"

#define SETTLING_ROUNDS 3

typedef struct group {
    color_sum *cells;
    int count;
    color_sum total;
    /* Its best cut: cells up to `level` on `axis`, and the others. */
    int axis, level;
    double gain;
} group;

typedef struct chooser {
    color_histogram histogram;
    nearest_finder finder;
    group groups[WARP_PALETTE_MAX_SIZE];
} chooser;

static void add_sum(color_sum *total, const color_sum *part)
{
    total->count += part->count;
    for (int c = 0; c < 3; c++)
        total->sum[c] += part->sum[c];
}

static int mean_level(const color_sum *colors, int channel)
{
    return (int)((double)colors->sum[channel] / (double)colors->count + 0.5);
}

/* The squared error that is saved by giving `part` and the rest a colour each. */
static double cut_gain(const color_sum *total, const color_sum *part)
{
    double inside = (double)part->count, outside = (double)(total->count - part->count), gap = 0;
    if (inside == 0 || outside == 0)
        return 0;
    for (int c = 0; c < 3; c++) {
        double apart =
            (double)part->sum[c] / inside - (double)(total->sum[c] - part->sum[c]) / outside;
        gap += apart * apart;
    }
    return gap * inside * outside / (inside + outside);
}

static group make_group(color_sum *cells, int count)
{
    group made = {cells, .count = count};
    for (int i = 0; i < count; i++)
        add_sum(&made.total, &cells[i]);
    for (int axis = 0; axis < 3; axis++) {
        color_sum slices[256] = {0}, part = {0};
        for (int i = 0; i < count; i++)
            add_sum(&slices[mean_level(&cells[i], axis)], &cells[i]);
        for (int level = 0; level < 255; level++) {
            add_sum(&part, &slices[level]);
            double gain = slices[level].count ? cut_gain(&made.total, &part) : 0;
            if (gain > made.gain)
                made = (group){cells, count, made.total, axis, level, gain};
        }
    }
    return made;
}

static void cut(group *whole, group *upper)
{
    color_sum *cells = whole->cells;
    int lower_count = 0;
    for (int i = 0; i < whole->count; i++) {
        if (mean_level(&cells[i], whole->axis) > whole->level)
            continue;
        color_sum moved = cells[i];
        cells[i] = cells[lower_count];
        cells[lower_count++] = moved;
    }
    *upper = make_group(cells + lower_count, whole->count - lower_count);
    *whole = make_group(cells, lower_count);
}

/* Gives the number of groups, which starts at one. */
static int cut_groups(group *groups, int most)
{
    int count = 1;
    for (; count < most; count++) {
        group *best = groups;
        for (int i = 1; i < count; i++)
            best = groups[i].gain > best->gain ? &groups[i] : best;
        if (best->gain == 0)
            break;
        cut(best, &groups[count]);
    }
    return count;
}

static void take_means(warp_palette *palette, const group *groups)
{
    for (int i = 0; i < palette->size; i++)
        for (int c = 0; groups[i].total.count && c < 3; c++)
            palette->colors[i][c] = (uint8_t)mean_level(&groups[i].total, c);
}

static void regroup(chooser *state, int cell_count, const warp_palette *palette)
{
    memset(state->groups, 0, sizeof state->groups);
    memset(&state->finder, 0, sizeof state->finder);
    state->finder.palette = palette;
    for (int i = 0; i < cell_count; i++) {
        const color_sum *cell = &state->histogram.cells[i];
        int color[3] = {mean_level(cell, 0), mean_level(cell, 1), mean_level(cell, 2)};
        add_sum(&state->groups[nearest_index(&state->finder, color)].total, cell);
    }
}

static warp_status reduce(warp_palette *palette, chooser *state, int most, const warp_exec *exec)
{
    color_sum *cells = state->histogram.cells;
    int count = 0;
    for (int i = 0; i < HISTOGRAM_CELLS; i++)
        if (cells[i].count)
            cells[count++] = cells[i];
    state->groups[0] = make_group(cells, count);
    palette->size = cut_groups(state->groups, most);
    take_means(palette, state->groups);
    for (int round = 0; round < SETTLING_ROUNDS; round++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        regroup(state, count, palette);
        take_means(palette, state->groups);
    }
    return WARP_OK;
}

warp_status warp_palette_choose(warp_palette *palette, const warp_image *frames, int frame_count,
                                int most, const warp_exec *exec)
{
    *palette = (warp_palette){.size = 1};
    if (most < 1 || most > WARP_PALETTE_MAX_SIZE)
        return WARP_INVALID;
    chooser *state = calloc(1, sizeof *state);
    if (!state)
        return WARP_NO_MEMORY;
    const color_histogram *histogram = &state->histogram;
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < frame_count; i++)
        status = warp_color_histogram_add(&state->histogram, &frames[i], exec);
    if (status == WARP_OK && (histogram->has_too_many || histogram->distinct.size > most))
        status = reduce(palette, state, most, exec);
    else if (histogram->distinct.size)
        *palette = histogram->distinct;
    free(state);
    return status;
}
