#include "api/analysis/shift.h"

#include <math.h>
#include <stdlib.h>

#include "api/analysis/changes.h"
#include "core/base/numbers.h"

#define MAX_PROBES 4096
/* The least step between neighbours, in levels summed over the channels, that counts as an edge. */
#define LEAST_EDGE 8
/* One pixel's error counts up to this, so that a real change cannot outvote the rest. */
#define MOST_ERROR 96

typedef struct probe {
    int x, y;
} probe;

static int gap_between(const warp_image *a, int x, int y, const warp_image *b, int u, int v)
{
    const uint8_t *one = warp_image_pixel(a, x, y), *other = warp_image_pixel(b, u, v);
    int gap = 0;
    for (int c = 0; c < a->channels; c++)
        gap += abs(warp_sample_get(one, c, a->depth) - warp_sample_get(other, c, a->depth));
    return gap >> (a->depth - 8);
}

/* Only the pixels on either side of an edge tell one shift from another. */
static bool is_at_edge(const warp_image *image, int x, int y)
{
    int right = min_int(x + 1, image->width - 1), below = min_int(y + 1, image->height - 1);
    return gap_between(image, max_int(x - 1, 0), y, image, x, y) >= LEAST_EDGE ||
           gap_between(image, x, max_int(y - 1, 0), image, x, y) >= LEAST_EDGE ||
           gap_between(image, right, below, image, x, y) >= LEAST_EDGE;
}

/* An even sample of those pixels: whenever the list fills, every other one is dropped. */
static int choose_probes(probe *probes, const warp_image *image, const warp_image *marks,
                         const warp_exec *exec)
{
    int count = 0;
    int64_t seen = 0, every = 1;
    for (int y = 0; y < image->height && !warp_exec_cancelled(exec); y++) {
        for (int x = 0; x < image->width; x++) {
            if (*warp_image_pixel(marks, x, y) == CHANGE_IGNORED || !is_at_edge(image, x, y) ||
                seen++ % every)
                continue;
            probes[count++] = (probe){x, y};
            if (count < MAX_PROBES)
                continue;
            count /= 2;
            every *= 2;
            for (int i = 0; i < count; i++)
                probes[i] = probes[(size_t)2 * i];
        }
    }
    return count;
}

/* Infinite if the shift moves most probes out of the picture, where they would prove nothing. */
static double mean_error(const warp_image *image, const warp_image *reference, const probe *probes,
                         int count, shift by)
{
    int sum = 0, inside = 0;
    for (const probe *at = probes; at < probes + count; at++) {
        int x = at->x + by.x, y = at->y + by.y;
        if (x < 0 || y < 0 || x >= image->width || y >= image->height)
            continue;
        sum += min_int(gap_between(image, x, y, reference, at->x, at->y), MOST_ERROR);
        inside++;
    }
    return 2 * inside > count ? (double)sum / inside : INFINITY;
}

warp_status shift_find(shift *found, const warp_image *image, const warp_image *reference,
                       const warp_image *marks, int most, const warp_exec *exec)
{
    probe probes[MAX_PROBES];
    int count = choose_probes(probes, reference, marks, exec);
    *found = (shift){0, 0};
    double best = mean_error(image, reference, probes, count, *found);
    for (int y = -most; y <= most; y++) {
        for (int x = -most; x <= most; x++) {
            double error = mean_error(image, reference, probes, count, (shift){x, y});
            if (error < best ||
                (error == best && abs(x) + abs(y) < abs(found->x) + abs(found->y))) {
                best = error;
                *found = (shift){x, y};
            }
        }
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
    }
    return warp_exec_cancelled(exec) ? WARP_CANCELLED : WARP_OK;
}
