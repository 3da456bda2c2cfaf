/* The colour at spots of a picture, and ways to compare it with a page's paper. */
#ifndef API_DETECT_PAGE_SPOTS_H
#define API_DETECT_PAGE_SPOTS_H

#include "api/detect/page/edge_map.h"
#include "core/base/numbers.h"

#define PALETTE_TINTS 12
#define PALETTE_SHADES 8

typedef struct spot {
    bool seen;    /* false outside the picture, where the nearest pixel stands in */
    int color[3]; /* without the ink */
    int light;    /* the mean of those */
    int ink;
} spot;

/* A coarse histogram of colours, by tint and lightness. */
typedef struct spot_palette {
    float counts[PALETTE_TINTS][PALETTE_TINTS][PALETTE_SHADES];
    int total;
} spot_palette;

/* 0 at `from`, 1 at `to`, and level beyond them. */
static inline double ramp(double value, double from, double to)
{
    return clamp_double((value - from) / (to - from), 0, 1);
}

static inline spot spot_at(const edge_map *map, double x, double y)
{
    spot result = {.seen = x >= 0 && y >= 0 && x < map->width && y < map->height};
    ptrdiff_t at = (int)clamp_double(y, 0, map->height - 1) * map->stride +
                   (int)clamp_double(x, 0, map->width - 1);
    for (int c = 0; c < 3; c++)
        result.color[c] = map->paper[c][at];
    result.light = (result.color[0] + result.color[1] + result.color[2]) / 3;
    result.ink = map->ink[at];
    return result;
}

static inline bool spot_is_print(const spot *at)
{
    return at->ink * 12 > at->light + 16;
}

/* The colour of a sheet: the mean of the lightest third of the spots on it. */
spot spot_paper(const spot *spots, int count);
/* How far apart two colours' tints are, whatever their lightness: 0.1 is plain to see. */
double spot_tint_distance(const spot *a, const spot *b);
/* From 0 to 1: whether it could be the same paper, perhaps in shade. */
double spot_is_paper(const spot *at, const spot *paper);
/* The same, in the same light. */
double spot_is_same(const spot *at, const spot *paper);

/* Bins are finest around the colour of `paper`, which must be the same for all. */
void spot_palette_add(spot_palette *colors, const spot *at, const spot *paper);
/* The share of their colours that two palettes have in common. */
double spot_palette_overlap(const spot_palette *a, const spot_palette *b);

#endif
