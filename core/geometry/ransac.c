/* RANSAC, scored by capped squared error, with each promising sample refitted to its inliers. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <warp/fit.h>

#include "core/geometry/plane.h"

#define MIN_SAMPLES 50
#define MAX_SAMPLES 5000
#define MAX_REFITS 10
/* The accepted chance that no sample was free of outliers. */
#define MISS_CHANCE 1e-4

typedef struct consensus {
    warp_model model;
    warp_pairs pairs;
    double threshold;
    warp_point *storage; /* for the marked pairs */
    bool *marks, *best_marks;
    double best_cost;
    int best_count;
} consensus;

static int random_below(uint64_t *state, int limit)
{
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (int)((*state >> 32) * (uint64_t)limit >> 32);
}

static warp_status fit_sample(warp_fit *fit, const consensus *c, uint64_t *state)
{
    int size = warp_model_pairs(c->model), chosen[WARP_MAX_TERMS];
    warp_point from[WARP_MAX_TERMS], to[WARP_MAX_TERMS];
    /* Floyd's way to draw without replacement. */
    for (int i = 0; i < size; i++) {
        int top = c->pairs.count - size + i;
        chosen[i] = random_below(state, top + 1);
        for (int j = 0; j < i; j++)
            if (chosen[j] == chosen[i])
                chosen[i] = top;
        from[i] = c->pairs.from[chosen[i]];
        to[i] = c->pairs.to[chosen[i]];
    }
    return warp_fit_pairs(fit, c->model, (warp_pairs){from, to, size});
}

/* Marks the fit's inliers, and keeps them if it is the best so far. */
static bool is_best(consensus *c, const warp_fit *fit)
{
    double cost = 0, cap = square(c->threshold);
    int count = 0;
    for (int i = 0; i < c->pairs.count; i++) {
        double error = squared_distance(warp_fit_apply(fit, c->pairs.from[i]), c->pairs.to[i]);
        c->marks[i] = error <= cap;
        count += c->marks[i];
        cost += min_double(error, cap);
        if (cost >= c->best_cost)
            return false;
    }
    c->best_cost = cost;
    c->best_count = count;
    memcpy(c->best_marks, c->marks, (size_t)c->pairs.count * sizeof *c->marks);
    return true;
}

static void consider(consensus *c, warp_fit fit)
{
    for (int i = 0; i < MAX_REFITS && is_best(c, &fit); i++)
        if (warp_fit_pairs(&fit, c->model, warp_pairs_select(c->storage, c->pairs, c->marks)) !=
            WARP_OK)
            break;
}

static bool has_sampled_enough(const consensus *c, int samples)
{
    double clean = pow((double)c->best_count / c->pairs.count, warp_model_pairs(c->model));
    return samples >= MAX_SAMPLES ||
           (samples >= MIN_SAMPLES && pow(1 - clean, samples) < MISS_CHANCE);
}

static warp_status find_consensus(consensus *c, const warp_exec *exec)
{
    warp_fit fit;
    warp_status whole = warp_fit_pairs(&fit, c->model, c->pairs);
    if (whole == WARP_OK)
        consider(c, fit);
    uint64_t state = 1;
    for (int samples = 0; !has_sampled_enough(c, samples); samples++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        if (fit_sample(&fit, c, &state) == WARP_OK)
            consider(c, fit);
    }
    if (c->best_count >= warp_model_pairs(c->model))
        return WARP_OK;
    return whole == WARP_OK ? WARP_TOO_FEW_POINTS : whole;
}

warp_status warp_fit_inliers(bool *inliers, warp_model model, warp_pairs pairs, double threshold,
                             const warp_exec *exec)
{
    if (pairs.count < warp_model_pairs(model))
        return WARP_TOO_FEW_POINTS;
    consensus c = {.model = model,
                   .pairs = pairs,
                   .threshold = threshold,
                   .storage = calloc((size_t)pairs.count, 2 * sizeof *c.storage),
                   .marks = calloc((size_t)pairs.count, sizeof *c.marks),
                   .best_marks = inliers,
                   .best_cost = INFINITY};
    warp_status status = c.storage && c.marks ? find_consensus(&c, exec) : WARP_NO_MEMORY;
    free(c.storage);
    free(c.marks);
    return status;
}
