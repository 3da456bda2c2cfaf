#include "api/detect/match/tracking.h"

#include "core/geometry/plane.h"

#define AREA (PATCH_SIDE * PATCH_SIDE)
#define PADDED (PATCH_SIDE + 2)
#define MAX_STEPS 8
#define MIN_CORRELATION 0.5
/* Gradients, in grey levels a pixel: what rounding and noise make, and what is surely detail. */
#define NOISE_GRADIENT 0.4
#define FULL_GRADIENT 2.0
/* Smoothing makes about this many pixels share one error. */
#define PIXELS_PER_ERROR 12

/* A patch's values less their mean, and their gradients. */
typedef struct samples {
    float value[AREA], dx[AREA], dy[AREA];
} samples;

/* Partial sums let the compiler use vectors without reordering any addition. */
static double dot(const float *a, const float *b)
{
    float sums[8] = {0};
    for (int i = 0; i < AREA; i += 8)
        for (int j = 0; j < 8; j++)
            sums[j] += a[i + j] * b[i + j];
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

static void remove_mean(float *values)
{
    float sums[8] = {0}, mean = 0;
    for (int i = 0; i < AREA; i += 8)
        for (int j = 0; j < 8; j++)
            sums[j] += values[i + j];
    for (int j = 0; j < 8; j++)
        mean += sums[j] / AREA;
    for (int i = 0; i < AREA; i++)
        values[i] -= mean;
}

static void sample(samples *s, const warp_image *image, double left, double top)
{
    int x0 = (int)left, y0 = (int)top;
    float across = (float)(left - x0), down = (float)(top - y0), padded[PADDED][PADDED];
    for (int y = 0; y < PADDED; y++) {
        const uint8_t *upper = warp_image_row(image, y0 + y - 1) + x0 - 1;
        const uint8_t *lower = upper + image->stride;
        for (int x = 0; x < PADDED; x++)
            padded[y][x] = (1 - down) * ((1 - across) * upper[x] + across * upper[x + 1]) +
                           down * ((1 - across) * lower[x] + across * lower[x + 1]);
    }
    for (int y = 0; y < PATCH_SIDE; y++)
        for (int x = 0; x < PATCH_SIDE; x++) {
            s->value[y * PATCH_SIDE + x] = padded[y + 1][x + 1];
            s->dx[y * PATCH_SIDE + x] = (padded[y + 1][x + 2] - padded[y + 1][x]) / 2;
            s->dy[y * PATCH_SIDE + x] = (padded[y + 2][x + 1] - padded[y][x + 1]) / 2;
        }
    remove_mean(s->value);
    remove_mean(s->dx);
    remove_mean(s->dy);
}

double patch_correlation(const patch *p, const warp_image *first, const warp_image *second)
{
    int a = 0, b = 0, aa = 0, ab = 0, bb = 0;
    for (int y = p->y; y < p->y + PATCH_SIDE; y++) {
        const uint8_t *u = warp_image_row(first, y) + p->x, *v = warp_image_row(second, y) + p->x;
        for (int x = 0; x < PATCH_SIDE; x++) {
            a += u[x];
            b += v[x];
            aa += u[x] * u[x];
            ab += u[x] * v[x];
            bb += v[x] * v[x];
        }
    }
    /* One grey level of variance is added, so that flat patches count for nothing. */
    return (ab - (double)a * b / AREA) /
           sqrt((aa - square(a) / AREA + AREA) * (bb - square(b) / AREA + AREA));
}

static tensor gradient_products(const samples *a, const samples *b)
{
    return (tensor){dot(a->dx, b->dx), (dot(a->dx, b->dy) + dot(a->dy, b->dx)) / 2,
                    dot(a->dy, b->dy)};
}

static double along(tensor t, warp_point v)
{
    return t.xx * v.x * v.x + 2 * t.xy * v.x * v.y + t.yy * v.y * v.y;
}

static void compare_gradients(patch *p, const samples *a, const samples *b)
{
    tensor first = gradient_products(a, a);
    double angle = atan2(2 * first.xy, first.xx - first.yy) / 2;
    warp_point weakest = {-sin(angle), cos(angle)};
    double aa = max_double(along(first, weakest), 1e-6);
    double bb = max_double(along(gradient_products(b, b), weakest), 1e-6);
    double gradient = sqrt(min_double(aa, bb) / AREA);
    p->likeness = along(gradient_products(a, b), weakest) / sqrt(aa * bb);
    p->texture = clamp_double((gradient - NOISE_GRADIENT) / (FULL_GRADIENT - NOISE_GRADIENT), 0, 1);
}

/* Moves the patch until `b` is most like `a`, and leaves `b` sampled there. */
static bool follow(patch *p, const samples *a, samples *b, const warp_image *second)
{
    double energy = dot(a->value, a->value);
    if (energy < AREA)
        return false;
    /* The part of each gradient that a change of gain would explain as well is left out. */
    warp_point gain_part = {dot(a->dx, a->value) / energy, dot(a->dy, a->value) / energy};
    tensor h = gradient_products(a, a);
    double damping = 1e-3 * (h.xx + h.yy) + 1;
    h.xx += damping - energy * square(gain_part.x);
    h.xy -= energy * gain_part.x * gain_part.y;
    h.yy += damping - energy * square(gain_part.y);
    double determinant = h.xx * h.yy - square(h.xy);
    tensor inverse = {h.yy / determinant, -h.xy / determinant, h.xx / determinant};
    for (int i = 1;; i++) {
        double shared = dot(a->value, b->value), other = dot(b->value, b->value);
        if (shared <= 0 || other < AREA)
            return false;
        double gain = sqrt(other / energy), correlation = shared / (gain * energy);
        double x = (dot(a->dx, b->value) - gain_part.x * shared) / gain;
        double y = (dot(a->dy, b->value) - gain_part.y * shared) / gain;
        warp_point step = {inverse.xx * x + inverse.xy * y, inverse.xy * x + inverse.yy * y};
        p->shift = (warp_point){p->shift.x - step.x, p->shift.y - step.y};
        if (!(max_double(fabs(p->shift.x), fabs(p->shift.y)) < PATCH_MARGIN - 2))
            return false;
        if (i == MAX_STEPS || square(step.x) + square(step.y) < square(0.03)) {
            double noise = PIXELS_PER_ERROR * (2 * (1 - correlation) * energy / AREA + 0.1);
            p->covariance = (tensor){noise * inverse.xx, noise * inverse.xy, noise * inverse.yy};
            return correlation > MIN_CORRELATION;
        }
        sample(b, second, p->x + p->shift.x, p->y + p->shift.y);
    }
}

void patch_track(patch *p, const warp_image *first, const warp_image *second)
{
    samples a, b;
    sample(&a, first, p->x, p->y);
    sample(&b, second, p->x, p->y);
    p->shift = (warp_point){0, 0};
    p->tracked = follow(p, &a, &b, second);
    compare_gradients(p, &a, &b);
}
