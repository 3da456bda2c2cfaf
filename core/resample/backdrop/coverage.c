#include "core/resample/backdrop/coverage.h"

#include <math.h>
#include <string.h>

typedef struct warp_corner corner;

/* The square is turned to lie along the first line, so that this alone leaves 1/2 + c at any
 * angle, as in warp_straight_lay. */
static void start_square(warp_coverage *coverage, warp_line line)
{
    float sum = (float)(line.a + line.b) / 2, difference = (float)(line.a - line.b) / 2;
    coverage->corners[0] = (corner){difference, sum};
    coverage->corners[1] = (corner){-sum, difference};
    coverage->corners[2] = (corner){-difference, -sum};
    coverage->corners[3] = (corner){sum, -difference};
    coverage->count = 4;
}

static float area_of(const corner *corners, int count)
{
    float twice = 0;
    for (int i = 0, before = count - 1; i < count; before = i++)
        twice += corners[before].x * corners[i].y - corners[i].x * corners[before].y;
    return fabsf(twice) / 2;
}

/* Sutherland and Hodgman's clipping. */
void warp_coverage_clip(warp_coverage *coverage, warp_line line)
{
    if (coverage->area == 0)
        return;
    if (coverage->count == 0)
        start_square(coverage, line);
    corner kept[2 * MOST_CORNERS], from = coverage->corners[coverage->count - 1];
    int count = 0;
    double from_inside = line.a * from.x + line.b * from.y + line.c;
    for (int i = 0; i < coverage->count; i++) {
        corner to = coverage->corners[i];
        double to_inside = line.a * to.x + line.b * to.y + line.c;
        if ((from_inside > 0) != (to_inside > 0)) {
            float along = (float)(from_inside / (from_inside - to_inside));
            kept[count++] =
                (corner){from.x + along * (to.x - from.x), from.y + along * (to.y - from.y)};
        }
        if (to_inside > 0)
            kept[count++] = to;
        from = to;
        from_inside = to_inside;
    }
    coverage->area = fminf(area_of(kept, count), coverage->area);
    /* Without room for more corners, the area is still right and the outline a little large. */
    if (count <= MOST_CORNERS) {
        memcpy(coverage->corners, kept, count * sizeof *kept);
        coverage->count = count;
    }
}
