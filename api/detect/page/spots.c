#include "api/detect/page/spots.h"

#include <math.h>

spot spot_paper(const spot *spots, int count)
{
    int histogram[256] = {0}, level = 256, taken = 0;
    for (int i = 0; i < count; i++)
        histogram[spots[i].light]++;
    while (taken * 3 < count)
        taken += histogram[--level];
    spot paper = {0};
    for (int c = 0; c < 3; c++) {
        for (int i = 0; i < count; i++)
            paper.color[c] += spots[i].light >= level ? spots[i].color[c] : 0;
        paper.color[c] /= max_int(taken, 1);
    }
    paper.light = (paper.color[0] + paper.color[1] + paper.color[2]) / 3;
    return paper;
}

double spot_tint_distance(const spot *a, const spot *b)
{
    double sum = 0, first = 1.0 / (a->light + 16), second = 1.0 / (b->light + 16);
    for (int c = 0; c < 3; c++)
        sum += fabs((a->color[c] - a->light) * first - (b->color[c] - b->light) * second);
    return sum;
}

double spot_is_paper(const spot *at, const spot *paper)
{
    return ramp(at->light / (paper->light + 1.0), 0.5, 0.75) *
           ramp(spot_tint_distance(at, paper), 0.25, 0.1);
}

double spot_is_same(const spot *at, const spot *paper)
{
    return ramp(at->light / (paper->light + 1.0), 0.75, 0.88) *
           ramp(spot_tint_distance(at, paper), 0.12, 0.06);
}

void spot_palette_add(spot_palette *colors, const spot *at, const spot *paper)
{
    double own = 1.0 / (at->light + 16), base = 1.0 / (paper->light + 16);
    double offsets[3] = {
        ((at->color[0] - at->color[1]) * own - (paper->color[0] - paper->color[1]) * base) / 0.06,
        ((at->color[2] - at->color[1]) * own - (paper->color[2] - paper->color[1]) * base) / 0.06,
        (at->light - paper->light) * fmin(own, base) / 0.2,
    };
    /* Each colour is shared among the eight nearest bins. */
    const int sizes[3] = {PALETTE_TINTS, PALETTE_TINTS, PALETTE_SHADES};
    int bins[3];
    double shares[3][2];
    for (int i = 0; i < 3; i++) {
        double position = (offsets[i] / (1 + fabs(offsets[i])) + 1) / 2 * (sizes[i] - 1);
        bins[i] = (int)position;
        shares[i][1] = position - bins[i];
        shares[i][0] = 1 - shares[i][1];
    }
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            for (int k = 0; k < 2; k++)
                colors->counts[bins[0] + i][bins[1] + j][bins[2] + k] +=
                    (float)(shares[0][i] * shares[1][j] * shares[2][k]);
    colors->total++;
}

double spot_palette_overlap(const spot_palette *a, const spot_palette *b)
{
    double sum = 0, first = 1.0 / max_int(a->total, 1), second = 1.0 / max_int(b->total, 1);
    for (int i = 0; i < PALETTE_TINTS; i++)
        for (int j = 0; j < PALETTE_TINTS; j++)
            for (int k = 0; k < PALETTE_SHADES; k++)
                sum += min_double(a->counts[i][j][k] * first, b->counts[i][j][k] * second);
    return sum;
}
