/* A rectangle's proportions from its picture, after Zhang and He, "Whiteboard scanning and image
 * enhancement". The camera has square pixels and looks at the picture's centre. */
#include "api/detect/page/proportions.h"

#include <math.h>

#include "api/detect/page/page.h"

/* Focal lengths, in diagonals of the picture. A phone's main camera has about 0.65, and more in a
 * video or a cropped photo. */
#define USUAL_FOCAL 0.7
#define SHORTEST_FOCAL 0.35
#define LONGEST_FOCAL 3.0
#define FOCAL_SPREAD 0.4 /* the standard deviation of its logarithm */
/* How far from a right angle a real page's corners seem, through curl and error, as a cosine. */
#define CORNER_SPREAD 0.012

/* A side of the page in space, up to a common scale; z is in focal lengths. */
typedef struct direction {
    double x, y, z;
} direction;

static double twice_area(warp_point a, warp_point b, warp_point c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* From `origin` to `end`, when `end` is `depth` times as far from the camera. */
static direction side(warp_point origin, warp_point end, double depth)
{
    return (direction){depth * end.x - origin.x, depth * end.y - origin.y, depth - 1};
}

static double dot(direction a, direction b, double focal)
{
    return a.x * b.x + a.y * b.y + a.z * b.z * focal * focal;
}

page_proportions page_proportions_of(const warp_point corners[4], int width, int height)
{
    double diagonal = hypot(width, height);
    warp_point p[4];
    for (int i = 0; i < 4; i++)
        p[i] = (warp_point){(corners[i].x - width / 2.0) / diagonal,
                            (corners[i].y - height / 2.0) / diagonal};
    /* These depths make the four points a parallelogram in space. */
    double far = twice_area(p[1], p[2], p[3]);
    direction across = side(p[0], p[1], twice_area(p[0], p[2], p[3]) / far);
    direction down = side(p[0], p[3], twice_area(p[0], p[1], p[2]) / far);

    /* The focal length that makes it a rectangle is undefined when two sides are parallel in the
     * picture, and unstable near that. The likeliest one passes smoothly to the usual length. */
    page_proportions best = {0};
    double least = INFINITY;
    enum {
        STEPS = 64
    };
    double focal = SHORTEST_FOCAL, step = log(LONGEST_FOCAL / SHORTEST_FOCAL) / STEPS;
    double growth = exp(step), rarity = log(SHORTEST_FOCAL / USUAL_FOCAL);
    for (int i = 0; i <= STEPS; i++, focal *= growth, rarity += step) {
        double a = dot(across, across, focal), d = dot(down, down, focal);
        double cosine = dot(across, down, focal) / sqrt(a * d);
        double misfit = pow(cosine / CORNER_SPREAD, 2) + pow(rarity / FOCAL_SPREAD, 2);
        if (misfit < least) {
            least = misfit;
            best = (page_proportions){sqrt(a / d), fabs(cosine)};
        }
    }
    return best;
}

static double distance(warp_point a, warp_point b)
{
    return hypot(a.x - b.x, a.y - b.y);
}

page_size page_straightened_size(const warp_point corners[4], int width, int height)
{
    double across = fmax(distance(corners[0], corners[1]), distance(corners[3], corners[2]));
    double down = fmax(distance(corners[0], corners[3]), distance(corners[1], corners[2]));
    double aspect = page_proportions_of(corners, width, height).aspect;
    if (!(aspect > 0 && isfinite(aspect)))
        aspect = fmax(across, 1) / fmax(down, 1);
    double rows = fmin(fmax(down, across / aspect), sqrt(2.0 * width * height / aspect));
    return (page_size){(int)fmin(fmax(1, round(rows * aspect)), WARP_MAX_SIDE),
                       (int)fmin(fmax(1, round(rows)), WARP_MAX_SIDE)};
}
