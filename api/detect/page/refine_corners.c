#include "api/detect/page/refine_corners.h"

#include <math.h>

#include "api/detect/page/quads.h"
#include "core/base/numbers.h"

#define STATIONS 48 /* places along a side where the edge is sought */
#define STEPS 12    /* offsets to each side of it */
#define OFFSETS (2 * STEPS + 1)

typedef struct side_frame {
    warp_point middle;
    warp_point half; /* from the middle to the end */
    warp_point step; /* one offset, inward */
} side_frame;

/* From -1 at a side's start to 1 at its end. The very ends are left out: they may be rounded. */
static double station_at(int station)
{
    return 0.92 * (2 * (station + 0.5) / STATIONS - 1);
}

static warp_point point_at(const side_frame *frame, double along, double offset)
{
    return (warp_point){frame->middle.x + along * frame->half.x + offset * frame->step.x,
                        frame->middle.y + along * frame->half.y + offset * frame->step.y};
}

static void add_sample(double color[3], const warp_image *image, warp_point at)
{
    double x = clamp_double(at.x - 0.5, 0, image->width - 1.001);
    double y = clamp_double(at.y - 0.5, 0, image->height - 1.001);
    const uint8_t *top = warp_image_pixel(image, (int)x, (int)y), *bottom = top + image->stride;
    x -= (int)x;
    y -= (int)y;
    for (int c = 0; c < 3; c++)
        color[c] += (1 - y) * (top[c] + x * (top[c + 3] - top[c])) +
                    y * (bottom[c] + x * (bottom[c + 3] - bottom[c]));
}

/* How fast the colour changes at each offset. Growing lighter inward counts for more: of the two
 * flanks of the shadow around a sheet, that is the sheet's own edge. */
static void measure_across(double change[OFFSETS], const warp_image *image, const side_frame *frame,
                           double along)
{
    double colors[OFFSETS + 2][3] = {0};
    for (int k = 0; k < OFFSETS + 2; k++)
        for (int i = -1; i <= 1; i++)
            add_sample(colors[k], image,
                       point_at(frame, along + i * 0.6 / STATIONS, k - 1 - STEPS));
    for (int k = 0; k < OFFSETS; k++) {
        double r = colors[k + 2][0] - colors[k][0], g = colors[k + 2][1] - colors[k][1];
        double b = colors[k + 2][2] - colors[k][2], light = (r + g + b) / 3;
        light *= light > 0 ? 1 : 0.5;
        change[k] = sqrt(light * light + pow(r - g, 2) + pow(b - (r + g) / 2, 2));
    }
}

/* The offset along a side is middle + slope · t. */
typedef struct course {
    double middle, slope;
} course;

static double offset_on(course path, double t)
{
    return path.middle + path.slope * t;
}

/* The straight course with the most change. Roots keep a short strong edge from winning. */
static course strongest_course(double change[STATIONS][OFFSETS])
{
    float roots[STATIONS][OFFSETS];
    for (int i = 0; i < STATIONS; i++)
        for (int k = 0; k < OFFSETS; k++)
            roots[i][k] = sqrtf((float)change[i][k]);
    course best = {0};
    double most = 0;
    for (int start = -STEPS; start <= STEPS; start++) {
        for (int end = -STEPS; end <= STEPS; end++) {
            course path = {(start + end) / 2.0, (end - start) / 2.0};
            double sum = 0;
            for (int i = 0; i < STATIONS; i++)
                sum += roots[i][(int)(offset_on(path, station_at(i)) + STEPS + 0.5)];
            sum *= 1 - 0.15 * (start * start + end * end) / (2.0 * STEPS * STEPS);
            if (sum > most) {
                most = sum;
                best = path;
            }
        }
    }
    return best;
}

/* Weighted least squares through the peaks of change near the course. */
static course fit_course(course path, double change[STATIONS][OFFSETS])
{
    double sum = 0, t1 = 0, t2 = 0, d0 = 0, d1 = 0;
    for (int i = 0; i < STATIONS; i++) {
        double t = station_at(i), expected = offset_on(path, t) + STEPS;
        int centre = (int)clamp_double(expected + 0.5, 3, OFFSETS - 4), peak = centre;
        for (int k = centre - 2; k <= centre + 2; k++)
            peak = change[i][k] > change[i][peak] ? k : peak;
        double before = change[i][peak] - change[i][peak - 1],
               after = change[i][peak] - change[i][peak + 1];
        if (before <= 0 || after < 0)
            continue;
        double found = peak + (before - after) / (2 * (before + after));
        double weight = sqrt(change[i][peak]) / (1 + pow(found - expected, 2));
        sum += weight;
        t1 += weight * t;
        t2 += weight * t * t;
        d0 += weight * (found - STEPS);
        d1 += weight * (found - STEPS) * t;
    }
    double spread = sum * t2 - t1 * t1;
    if (spread <= 0.03 * sum * sum)
        return path;
    return (course){(d0 * t2 - d1 * t1) / spread, (sum * d1 - t1 * d0) / spread};
}

static page_line refine_side(warp_point from, warp_point to, const warp_image *image, double reach)
{
    warp_point half = {(to.x - from.x) / 2, (to.y - from.y) / 2};
    double scale = reach / STEPS / hypot(half.x, half.y);
    side_frame frame = {
        {from.x + half.x, from.y + half.y}, half, {-half.y * scale, half.x * scale}};
    double change[STATIONS][OFFSETS] = {0};
    for (int i = 0; i < STATIONS; i++) {
        warp_point at = point_at(&frame, station_at(i), 0);
        if (at.x >= 0 && at.y >= 0 && at.x < image->width && at.y < image->height)
            measure_across(change[i], image, &frame, station_at(i));
    }
    course path = strongest_course(change);
    for (int i = 0; i < 3; i++)
        path = fit_course(path, change);
    if (!quad_side_is_frame(from, to, image->width, image->height)) {
        from = point_at(&frame, -1, offset_on(path, -1));
        to = point_at(&frame, 1, offset_on(path, 1));
    }
    double length = hypot(to.x - from.x, to.y - from.y);
    warp_point normal = {(from.y - to.y) / length, (to.x - from.x) / length};
    return (page_line){normal, normal.x * from.x + normal.y * from.y};
}

void page_refine_corners(warp_point corners[4], const warp_image *image, double reach)
{
    page_line sides[4];
    for (int i = 0; i < 4; i++)
        sides[i] = refine_side(corners[i], corners[(i + 1) % 4], image, reach);
    for (int i = 0; i < 4; i++) {
        warp_point corner = line_crossing(&sides[(i + 3) % 4], &sides[i]);
        if (hypot(corner.x - corners[i].x, corner.y - corners[i].y) < 3 * reach)
            corners[i] = corner;
    }
}
