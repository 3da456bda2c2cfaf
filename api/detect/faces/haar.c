/* Runs a cascade of Haar-like features (Viola and Jones) on windows side by side. */
#include "api/detect/faces/cascade.h"

#include <math.h>
#include <string.h>

/* Four lanes, which every processor has. */
typedef float floats __attribute__((vector_size(16)));
typedef int32_t ints __attribute__((vector_size(16)));
typedef uint32_t totals __attribute__((vector_size(16), aligned(4), may_alias));
#define VECTORS (CASCADE_LANES / 4)

static floats rect_sums(const uint32_t *windows, ptrdiff_t stride, cascade_rect rect)
{
    const uint32_t *top = windows + rect.y * stride + rect.x, *bottom = top + rect.height * stride;
    totals sums = *(const totals *)(bottom + rect.width) - *(const totals *)bottom -
                  *(const totals *)(top + rect.width) + *(const totals *)top;
    return __builtin_convertvector((ints)sums, floats);
}

static floats leaves_of(const cascade_stump *stump, const uint32_t *windows, ptrdiff_t stride,
                        floats contrast)
{
    const cascade_rect *rects = stump->rects;
    floats feature = rect_sums(windows, stride, rects[0]) * rects[0].weight +
                     rect_sums(windows, stride, rects[1]) * rects[1].weight;
    if (rects[2].weight != 0)
        feature += rect_sums(windows, stride, rects[2]) * rects[2].weight;
    ints below = feature < contrast * stump->threshold;
    floats first = (floats){0} + stump->leaves[0], second = (floats){0} + stump->leaves[1];
    return (floats)((below & (ints)first) | (~below & (ints)second));
}

void cascade_haar_depths(int depths[CASCADE_LANES], const cascade *model,
                         const integral_image *image, int x, int y)
{
    ptrdiff_t stride = image->stride;
    const uint32_t *windows = image->sums + y * stride + x;
    /* Features are measured against the area times the standard deviation of this rectangle. */
    cascade_rect inner = {1, 1, model->width - 2, model->height - 2, 1};
    float area = inner.width * inner.height;
    const float least_deviation = 4; /* below it, the features would measure noise */

    floats contrast[VECTORS];
    ints alive[VECTORS], passed[VECTORS] = {0};
    for (int v = 0; v < VECTORS; v++) {
        floats sum = rect_sums(windows + 4 * v, stride, inner);
        floats spread = rect_sums(image->squares + y * stride + x + 4 * v, stride, inner) * area;
        spread -= sum * sum;
        for (int i = 0; i < 4; i++)
            contrast[v][i] = sqrtf(spread[i] > 0 ? spread[i] : 0);
        alive[v] = contrast[v] > area * least_deviation;
    }
    const cascade_stump *stump = model->stumps;
    for (int depth = 0; depth < model->stage_count; depth++) {
        floats sums[VECTORS] = {0};
        for (; stump < model->stumps + model->stages[depth].end; stump++)
            for (int v = 0; v < VECTORS; v++)
                sums[v] += leaves_of(stump, windows + 4 * v, stride, contrast[v]);
        ints any = {0};
        for (int v = 0; v < VECTORS; v++) {
            alive[v] &= sums[v] >= model->stages[depth].threshold;
            passed[v] -= alive[v];
            any |= alive[v];
        }
        if (!(any[0] | any[1] | any[2] | any[3]))
            break;
    }
    memcpy(depths, passed, sizeof passed);
}
