#include "core/resample/taps.h"

#include <math.h>
#include <stdlib.h>

#include "core/resample/reconstruction.h"

typedef struct polynomials {
    double of[MAX_REAL_DEGREE + 1][MAX_TAPS]; /* by power, then by tap */
} polynomials;

static void normalised_weights(double *weights, warp_filter filter, double fraction)
{
    int tap_count = 2 * (int)filter.radius;
    double sum = 0;
    for (int tap = 0; tap < tap_count; tap++) {
        double weight = filter.weight(fabs(tap + 1 - filter.radius - fraction));
        weights[tap] = fabs(weight) < 1e-12 ? 0 : weight; /* a zero crossing must be exact */
        sum += weights[tap];
    }
    for (int tap = 0; tap < tap_count; tap++)
        weights[tap] /= sum;
}

/* Interpolates at Chebyshev's extrema, which is nearly the best fit and is exact at both ends. */
static polynomials fit(warp_filter filter, int degree)
{
    polynomials p = {0};
    double nodes[MAX_REAL_DEGREE + 1];
    for (int k = 0; k <= degree; k++) {
        nodes[k] = (1 - cos(WARP_PI * k / degree)) / 2;
        normalised_weights(p.of[k], filter, nodes[k]);
    }
    /* Björck and Pereyra: divided differences, then from Newton's form to powers. */
    for (int tap = 0; tap < MAX_TAPS; tap++) {
        for (int order = 1; order <= degree; order++)
            for (int k = degree; k >= order; k--)
                p.of[k][tap] = (p.of[k][tap] - p.of[k - 1][tap]) / (nodes[k] - nodes[k - order]);
        for (int node = degree - 1; node >= 0; node--)
            for (int k = node; k < degree; k++)
                p.of[k][tap] -= nodes[node] * p.of[k + 1][tap];
    }
    return p;
}

/* Rounding the running total keeps the sum over the taps exact, so that flat areas stay flat. */
static void quantise(int16_t *fixed, const double *real)
{
    double total = 0;
    long given = 0;
    for (int tap = 0; tap < MAX_TAPS; tap++) {
        total += real[tap] * (1 << TAP_BITS);
        fixed[tap] = (int16_t)(lround(total) - given);
        given += fixed[tap];
    }
}

warp_taps *warp_taps_create(warp_interpolation interpolation)
{
    warp_taps *taps = calloc(1, sizeof *taps);
    if (!taps)
        return NULL;
    warp_filter filter = interpolation == WARP_SPLINE ? (warp_filter){2, warp_bspline}
                                                      : warp_filter_of(interpolation);
    int tap_count = 2 * (int)filter.radius;

    polynomials coarse = fit(filter, fixed_degree(tap_count));
    for (int power = 0; power <= MAX_FIXED_DEGREE; power++)
        quantise(taps->fixed[power], coarse.of[power]);

    /* A coarse grid hides the last bits of sin and cos, which differ between C libraries. */
    polynomials fine = fit(filter, real_degree(tap_count));
    for (int power = 0; power <= MAX_REAL_DEGREE; power++)
        for (int tap = 0; tap < MAX_TAPS; tap++)
            taps->real[power][tap] = (float)(round(fine.of[power][tap] * 0x1p23) * 0x1p-23);
    return taps;
}
