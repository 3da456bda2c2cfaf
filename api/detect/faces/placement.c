/* Places a crop window over faces. */
#include <math.h>

#include "api/detect/faces/faces.h"
#include "core/base/numbers.h"

/* How far a head reaches beyond its face's box, in sizes of the box. */
#define HAIR 0.33
#define CHIN 0.15
#define EARS 0.03
/* The share of the spare height that goes above the heads: a portrait has more room below. */
#define HEADROOM 0.3

typedef struct span {
    double low, high;
} span;

typedef struct head {
    span x, y;
    double weight; /* so steep that the subject outweighs several bystanders */
} head;

static span joined(span a, span b)
{
    return (span){fmin(a.low, b.low), fmax(a.high, b.high)};
}

/* The part of a head that the window could hold: what is inside the picture and, if that is too
 * long, a piece of it. `lead` is the share of the excess that is cut from the low end. */
static span visible(double low, double high, double picture, double window, double lead)
{
    low = fmax(low, 0);
    high = fmin(high, picture);
    double excess = fmax(0, high - low - window);
    return (span){low + lead * excess, high - (1 - lead) * excess};
}

static head head_of(const face_box *face, warp_point picture, warp_point window)
{
    double w = face->width, h = face->height;
    return (head){
        visible(face->x - EARS * w, face->x + (1 + EARS) * w, picture.x, window.x, 0.5),
        visible(face->y - HAIR * h, face->y + (1 + CHIN) * h, picture.y, window.y, 0.65),
        pow(w * h * fmin(1, (face->confidence - 0.4) / 0.3), 2),
    };
}

static double share_inside(span part, double start, double length)
{
    double inside = fmin(part.high, start + length) - fmax(part.low, start);
    return part.high > part.low ? fmax(0, inside) / (part.high - part.low) : 0;
}

static double head_inside(const head *one, warp_point corner, warp_point window)
{
    return share_inside(one->x, corner.x, window.x) * share_inside(one->y, corner.y, window.y);
}

static bool is_whole(double share)
{
    return share > 0.999;
}

/* Whole heads count for a window, and heads that its edge cuts through count against it. */
static double merit(const head *heads, int count, warp_point corner, warp_point window)
{
    double sum = 0;
    for (int i = 0; i < count; i++) {
        double share = head_inside(&heads[i], corner, window);
        sum += heads[i].weight * (is_whole(share) ? 1 : -0.3 * fmin(1, 3 * share));
    }
    return sum;
}

static double inside_picture(double start, double picture, double window)
{
    return window < picture ? clamp_double(start, 0, picture - window) : (picture - window) / 2;
}

/* The share of the spare room that comes before the heads in a window that starts at `start`. */
static double room_before(span heads, double start, double window)
{
    return (heads.low - start) / fmax(window - (heads.high - heads.low), 1e-9);
}

/* The best window around the heads that are whole in the one at `corner`. It is centred on them, or
 * moves by part of the spare room: toward `wish`, or to save cutting through another head. */
static double compose(warp_point *corner, const head *heads, int count, warp_point picture,
                      warp_point window, const warp_point *wish)
{
    span x = {INFINITY, -INFINITY}, y = x;
    for (int i = 0; i < count; i++) {
        if (!is_whole(head_inside(&heads[i], *corner, window)))
            continue;
        x = joined(x, heads[i].x);
        y = joined(y, heads[i].y);
    }
    double best = -INFINITY;
    if (x.low > x.high)
        return best;
    double left = wish ? clamp_double(room_before(x, wish->x, window.x), 0.2, 0.8) : 0.5;
    double top = wish ? clamp_double(room_before(y, wish->y, window.y), 0.1, HEADROOM) : HEADROOM;
    const double lefts[] = {left, 0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8};
    for (size_t i = 0; i < sizeof lefts / sizeof *lefts; i++) {
        warp_point at = {
            inside_picture(x.low - lefts[i] * (window.x - (x.high - x.low)), picture.x, window.x),
            inside_picture(y.low - top * (window.y - (y.high - y.low)), picture.y, window.y),
        };
        double value = merit(heads, count, at, window);
        value -= fabs(value) * 0.3 * fabs(lefts[i] - left);
        if (value > best) {
            best = value;
            *corner = at;
        }
    }
    return best;
}

warp_point faces_place_window(const faces_finding *finding, warp_point picture, warp_point window,
                              const warp_point *wish)
{
    head heads[FACES_MAX];
    for (int i = 0; i < finding->count; i++)
        heads[i] = head_of(&finding->faces[i], picture, window);

    /* Any group that fits is held by the window that touches its leftmost and its topmost head. */
    warp_point best = {(picture.x - window.x) / 2, (picture.y - window.y) / 2};
    double best_merit = -INFINITY;
    for (int i = 0; i < finding->count; i++) {
        for (int j = 0; j < finding->count; j++) {
            warp_point corner = {heads[i].x.low, heads[j].y.low};
            if (!is_whole(head_inside(&heads[i], corner, window)) ||
                !is_whole(head_inside(&heads[j], corner, window)))
                continue;
            double value = compose(&corner, heads, finding->count, picture, window, wish);
            if (value > best_merit) {
                best_merit = value;
                best = corner;
            }
        }
    }
    return best;
}

double faces_zoom(const faces_finding *finding, warp_point picture, warp_point window, double share)
{
    warp_point corner = faces_place_window(finding, picture, window, NULL);
    span x = {INFINITY, -INFINITY}, y = x;
    double largest = 0;
    for (const face_box *face = finding->faces; face < finding->faces + finding->count; face++) {
        head one = head_of(face, picture, window);
        /* A head of less than half the largest's size is a bystander's. */
        if (!is_whole(head_inside(&one, corner, window)) || face->width < largest / 2)
            continue;
        largest = fmax(largest, face->width);
        x = joined(x, one.x);
        y = joined(y, one.y);
    }
    double filled = fmax((x.high - x.low) / window.x, (y.high - y.low) / window.y);
    return largest ? fmin(filled / share, 1) : 1;
}
