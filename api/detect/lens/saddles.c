#include "api/detect/lens/saddles.h"

#include <stdlib.h>

#include "api/detect/lens/mipmap.h"
#include "core/geometry/plane.h"

#define RING_POINTS 24
#define RING_RADIUS 3.5
#define BORDER 5
#define MIN_RESPONSE 60
#define MIN_CONTRAST 8

/* Minus the Hessian's determinant, from differences over two pixels. */
static int response(const uint8_t *p, ptrdiff_t stride)
{
    int xx = p[-2] + p[2] - 2 * p[0], yy = p[-2 * stride] + p[2 * stride] - 2 * p[0];
    int xy = p[-stride - 1] + p[stride + 1] - p[-stride + 1] - p[stride - 1];
    return xy * xy - xx * yy;
}

/* If the pixel's response is the largest around, gives the top of a parabola through it. */
static bool find_peak(warp_point *peak, const warp_image *image, int x, int y)
{
    ptrdiff_t stride = image->stride;
    const uint8_t *p = warp_image_row(image, y) + x;
    int own = response(p, stride);
    if (own < MIN_RESPONSE)
        return false;
    for (int i = 0; i < 25; i++) {
        /* Of equal neighbours, the last one wins. */
        int other = response(p + (i / 5 - 2) * stride + i % 5 - 2, stride);
        if (other > own || (other == own && i > 12))
            return false;
    }
    double left = response(p - 1, stride), right = response(p + 1, stride);
    double above = response(p - stride, stride), below = response(p + stride, stride);
    *peak = (warp_point){x + 0.5 + (right - left) / (2 * (2 * own - left - right)),
                         y + 0.5 + (below - above) / (2 * (2 * own - above - below))};
    return true;
}

/* Around a crossing, opposite points are alike, and half a turn passes two edges. */
static bool read_ring(saddle *s, const warp_image *image, const warp_point *ring)
{
    enum {
        HALF = RING_POINTS / 2
    };
    double values[HALF], low = INFINITY, high = -INFINITY, asymmetry = 0;
    for (int i = 0; i < HALF; i++) {
        double here = grey_at(image, s->at.x + ring[i].x, s->at.y + ring[i].y);
        double opposite = grey_at(image, s->at.x - ring[i].x, s->at.y - ring[i].y);
        values[i] = (here + opposite) / 2;
        asymmetry += fabs(here - opposite) / HALF;
        low = min_double(values[i], low);
        high = max_double(values[i], high);
    }
    s->contrast = high - low;
    if (s->contrast < MIN_CONTRAST || asymmetry > 0.3 * s->contrast)
        return false;
    int edges = 0;
    for (int i = 0; i < HALF; i++) {
        double a = values[i] - (low + high) / 2, b = values[(i + 1) % HALF] - (low + high) / 2;
        if ((a < 0) == (b < 0))
            continue;
        double angle = (i + a / (a - b)) * WARP_PI / HALF;
        s->edges[edges++ % 2] = (warp_point){cos(angle), sin(angle)};
    }
    return edges == 2;
}

static int by_contrast(const void *a, const void *b)
{
    const saddle *p = a, *q = b;
    double order = p->contrast != q->contrast ? q->contrast - p->contrast
                   : p->at.y != q->at.y       ? p->at.y - q->at.y
                                              : p->at.x - q->at.x;
    return (order > 0) - (order < 0);
}

warp_status saddles_find(saddle *saddles, int *count, const warp_image *image,
                         const warp_exec *exec)
{
    warp_point ring[RING_POINTS / 2];
    for (int i = 0; i < RING_POINTS / 2; i++) {
        double angle = 2 * WARP_PI * i / RING_POINTS;
        ring[i] = (warp_point){RING_RADIUS * cos(angle), RING_RADIUS * sin(angle)};
    }
    *count = 0;
    for (int y = BORDER; y < image->height - BORDER; y++) {
        if (y % 32 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = BORDER; x < image->width - BORDER; x++) {
            saddle s;
            if (!find_peak(&s.at, image, x, y) || !read_ring(&s, image, ring))
                continue;
            /* A full list drops its weaker half. */
            if (*count == MAX_SADDLES) {
                qsort(saddles, *count, sizeof *saddles, by_contrast);
                *count /= 2;
            }
            saddles[(*count)++] = s;
        }
    }
    qsort(saddles, *count, sizeof *saddles, by_contrast);
    return WARP_OK;
}
