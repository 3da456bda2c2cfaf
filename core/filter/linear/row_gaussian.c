#include "core/filter/linear/row_gaussian.h"

#include <math.h>
#include <stdlib.h>

/* Sums that run side by side. Any number of channels divides it. */
#define LANES 24
/* The radius is at most 4.9 sigma, and the step at least sigma / 1.3. */
#define MOST_NODES 16

static int gathered_samples(const warp_row_gaussian *blur)
{
    return divide_up((2 * blur->radius + 1) * blur->channels, LANES) * LANES;
}

static int nodes_a_run(const warp_row_gaussian *blur)
{
    return divide_up(2 * blur->radius, blur->step) + 1;
}

size_t warp_row_gaussian_bytes(const warp_row_gaussian *blur)
{
    return (gathered_samples(blur) + nodes_a_run(blur) * blur->step) * sizeof(float) + LOOP_SLACK;
}

/* The Gaussian at `count` distances from `first` on, scaled to sum to one, `apart` floats apart. */
static void weigh(float *weights, int apart, const warp_row_gaussian *blur, int first, int step,
                  int count)
{
    double sum = 0;
    for (int i = 0, distance = first; i < count; i++, distance += step) {
        double deviations = distance / blur->sigma;
        if (abs(distance) <= blur->radius)
            sum += weights[i * apart] = (float)exp(-0.5 * deviations * deviations);
    }
    for (int i = 0; i < count; i++)
        weights[i * apart] = (float)(weights[i * apart] / sum);
}

/* Node k lies at k · step - radius. */
void warp_row_gaussian_init(warp_row_gaussian *blur, float *memory)
{
    blur->gathering = memory;
    blur->spreading = memory + gathered_samples(blur);
    for (int c = 0; c < blur->channels; c++)
        weigh(blur->gathering + c, blur->channels, blur, -blur->radius, 1, 2 * blur->radius + 1);
    for (int x = 0; x < blur->step; x++)
        weigh(blur->spreading + x, blur->step, blur, -blur->radius - x, blur->step,
              nodes_a_run(blur));
}

/* Writes the node's channels `apart` floats apart. */
static void gather_node(float *node, int apart, const float *src, const warp_row_gaussian *blur)
{
    float sums[LANES] = {0};
    for (int i = 0, end = gathered_samples(blur); i < end; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += blur->gathering[i + lane] * src[i + lane];
    for (int lane = blur->channels; lane < LANES; lane++)
        sums[lane % blur->channels] += sums[lane];
    for (int c = 0; c < blur->channels; c++)
        node[c * apart] = sums[c];
}

void warp_row_gaussian_run(float *dst, const float *src, int count, const warp_row_gaussian *blur,
                           const warp_loops *loops, float *const spare[2])
{
    int step = blur->step, channels = blur->channels, reaching = nodes_a_run(blur);
    int runs = divide_up(count, step), node_count = runs + reaching - 1;
    float *nodes = spare[0], *run = spare[1];
    for (int k = 0; k < node_count; k++)
        gather_node(nodes + k, node_count, src + (k + 1) * step * channels, blur);
    const float *weights[MOST_NODES];
    for (int k = 0; k < reaching; k++)
        weights[k] = blur->spreading + k * step;
    for (int k = 0; k < runs; k++) {
        int length = min_int(step, count - k * step);
        for (int c = 0; c < channels; c++) {
            loops->weigh(run, weights, nodes + c * node_count + k, reaching, length);
            for (int x = 0; x < length; x++)
                dst[(k * step + x) * channels + c] = run[x];
        }
    }
}
