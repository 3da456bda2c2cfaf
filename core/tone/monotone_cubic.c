/* Monotone cubic interpolation, with the slopes of Fritsch and Butland. */
#include <warp/tone.h>

#include <math.h>

#include "core/base/numbers.h"

static double width(const warp_curve *curve, int piece)
{
    return curve->x[piece + 1] - curve->x[piece];
}

static double secant(const warp_curve *curve, int piece)
{
    return (curve->y[piece + 1] - curve->y[piece]) / width(curve, piece);
}

/* That of the parabola through three points, limited so that the end piece stays monotone. */
static double end_slope(const warp_curve *curve, int outer, int inner)
{
    double near = secant(curve, outer), far = secant(curve, inner);
    double slope =
        near + (near - far) * width(curve, outer) / (width(curve, outer) + width(curve, inner));
    if (slope * near <= 0)
        return 0;
    return fabs(slope) > 3 * fabs(near) ? 3 * near : slope;
}

static double slope_at(const warp_curve *curve, int point)
{
    if (curve->count == 2)
        return secant(curve, 0);
    if (point == 0)
        return end_slope(curve, 0, 1);
    if (point == curve->count - 1)
        return end_slope(curve, point - 1, point - 2);
    double before = secant(curve, point - 1), after = secant(curve, point);
    if (before * after <= 0)
        return 0;
    double first = 2 * width(curve, point) + width(curve, point - 1);
    double second = width(curve, point) + 2 * width(curve, point - 1);
    return (first + second) / (first / before + second / after);
}

void warp_curve_evaluate(float *values, int count, const warp_curve *curve)
{
    if (curve->count < 2)
        return;
    double slopes[WARP_CURVE_MAX_POINTS] = {0};
    for (int point = 0; point < curve->count; point++)
        slopes[point] = slope_at(curve, point);
    /* Values mostly come in order, so the search starts from the last one's piece. */
    for (int i = 0, piece = 0; i < count; i++) {
        while (piece > 0 && values[i] < curve->x[piece])
            piece--;
        while (piece < curve->count - 2 && values[i] > curve->x[piece + 1])
            piece++;
        double run = width(curve, piece), rise = curve->y[piece + 1] - curve->y[piece];
        double t = clamp_double((values[i] - curve->x[piece]) / run, 0, 1), rest = 1 - t;
        double bend = run * t * rest * (slopes[piece] * rest - slopes[piece + 1] * t);
        values[i] = (float)clamp_double(curve->y[piece] + rise * t * t * (3 - 2 * t) + bend, 0, 1);
    }
}
