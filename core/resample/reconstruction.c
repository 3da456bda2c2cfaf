#include "core/resample/reconstruction.h"

#include <math.h>

/* The interpolating spline falls by a factor of 3.7 a pixel, to below a 16-bit level here. */
#define SPLINE_RADIUS 9

static double triangle(double d)
{
    return d < 1 ? 1 - d : 0;
}

/* Mitchell and Netravali's family of cubics. */
static double cubic(double d, double b, double c)
{
    if (d < 1)
        return (((12 - 9 * b - 6 * c) * d + (12 * b + 6 * c - 18)) * d * d + (6 - 2 * b)) / 6;
    if (d < 2)
        return ((((-b - 6 * c) * d + (6 * b + 30 * c)) * d - (12 * b + 48 * c)) * d +
                (8 * b + 24 * c)) /
               6;
    return 0;
}

static double catmull_rom(double d)
{
    return cubic(d, 0, 0.5);
}

static double mitchell(double d)
{
    return cubic(d, 1.0 / 3, 1.0 / 3);
}

double warp_bspline(double distance)
{
    return cubic(distance, 1, 0);
}

static double lagrange(double d)
{
    if (d < 1)
        return (d + 1) * (d - 1) * (d - 2) / 2;
    return d < 2 ? -(d - 1) * (d - 2) * (d - 3) / 6 : 0;
}

/* The B-spline convolved with its inverse on the integers, √3·(√3 - 2)^|k|. */
static double cardinal_spline(double d)
{
    double sum = 0;
    for (int k = (int)d - 1; k <= (int)d + 2 && d < SPLINE_RADIUS; k++)
        sum += sqrt(3) * pow(sqrt(3) - 2, fabs((double)k)) * warp_bspline(fabs(d - k));
    return sum;
}

static double lanczos3(double d)
{
    if (d < 1e-9)
        return 1;
    if (d >= 3)
        return 0;
    /* sin 3a = 3 sin a - 4 sin³ a saves the second sine. */
    double angle = WARP_PI * d / 3, s = sin(angle);
    return (3 - 4 * s * s) * s * s / (3 * angle * angle);
}

warp_filter warp_filter_of(warp_interpolation interpolation)
{
    switch (interpolation) {
    case WARP_BICUBIC:
        return (warp_filter){2, catmull_rom};
    case WARP_MITCHELL:
        return (warp_filter){2, mitchell};
    case WARP_LAGRANGE:
        return (warp_filter){2, lagrange};
    case WARP_SPLINE:
        return (warp_filter){SPLINE_RADIUS, cardinal_spline};
    case WARP_LANCZOS:
        return (warp_filter){3, lanczos3};
    default:
        return (warp_filter){1, triangle};
    }
}
