#include "api/detect/match/correspondences.h"

#include <limits.h>
#include <stdlib.h>

#include <warp/fit.h>

#include "core/geometry/plane.h"

/* Lowe's ratio test, on squared distances. It is lenient, since neighbours must agree as well. */
#define MAX_RATIO 0.75
/* Added to the nearest distance, so that noise cannot single out one copy of a pattern. */
#define DESCRIPTOR_NOISE 2000
#define MIN_SUPPORTERS 3
#define MIN_INLIERS 8
/* A share of the tolerance, and how many pairs must be within it for it to be used. */
#define STRICT_SHARE 0.3
#define MIN_STRICT_INLIERS 40

typedef struct nearest {
    int index, distance, runner_up;
} nearest;

typedef struct pairing {
    warp_point from, to;
    double linear[2][2]; /* what the two features' axes say of the map between them */
} pairing;

typedef struct workspace {
    nearest *forward, *backward;
    pairing *pairings;
    warp_point *from, *to, *selected;
    bool *marks;
    int count; /* of `from` and `to` */
} workspace;

static int distance_between(const feature *a, const feature *b)
{
    int sum = 0;
    for (int i = 0; i < DESCRIPTOR_SIZE; i++) {
        int16_t difference = (int16_t)(a->descriptor[i] - b->descriptor[i]);
        sum += difference * difference;
    }
    return sum;
}

static void offer(nearest *n, int index, int distance)
{
    if (distance < n->distance)
        *n = (nearest){index, distance, n->distance};
    else if (distance < n->runner_up)
        n->runner_up = distance;
}

static warp_status find_nearest(const workspace *w, const feature_set *from, const feature_set *to,
                                const warp_exec *exec)
{
    const nearest none = {0, INT_MAX, INT_MAX};
    for (int j = 0; j < to->count; j++)
        w->backward[j] = none;
    for (int i = 0; i < from->count; i++) {
        if (i % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        nearest best = none;
        for (int j = 0; j < to->count; j++) {
            int distance = distance_between(&from->items[i], &to->items[j]);
            offer(&best, j, distance);
            offer(&w->backward[j], i, distance);
        }
        w->forward[i] = best;
    }
    return WARP_OK;
}

static bool stands_out(nearest n)
{
    return n.distance + DESCRIPTOR_NOISE < MAX_RATIO * n.runner_up;
}

static pairing pairing_of(const feature *from, const feature *to)
{
    const warp_point *a = from->axes, *b = to->axes;
    double area = a[0].x * a[1].y - a[1].x * a[0].y;
    return (pairing){
        from->at,
        to->at,
        {{(b[0].x * a[1].y - b[1].x * a[0].y) / area, (b[1].x * a[0].x - b[0].x * a[1].x) / area},
         {(b[0].y * a[1].y - b[1].y * a[0].y) / area, (b[1].y * a[0].x - b[0].y * a[1].x) / area}}};
}

/* Whether b lies about where a's own scale and rotation put it. */
static bool predicts(const pairing *a, const pairing *b)
{
    double x = b->from.x - a->from.x, y = b->from.y - a->from.y;
    warp_point expected = {a->to.x + a->linear[0][0] * x + a->linear[0][1] * y,
                           a->to.y + a->linear[1][0] * x + a->linear[1][1] * y};
    return squared_distance(expected, b->to) < square(0.35) * squared_distance(a->to, b->to);
}

static int count_supporters(const pairing *pairings, int count, const pairing *one)
{
    int supporters = 0;
    for (int i = 0; i < count; i++)
        supporters += predicts(one, &pairings[i]) && predicts(&pairings[i], one);
    return supporters;
}

/* Keeps the pairs that are each other's nearest, and that other pairs bear out. This leaves
 * RANSAC few enough outliers even where nine pairs in ten were wrong. */
static void select_pairs(workspace *w, const feature_set *from, const feature_set *to)
{
    int count = 0;
    for (int i = 0; i < from->count; i++) {
        nearest n = w->forward[i];
        /* A keypoint with two orientations comes twice in a row, and counts once. */
        bool repeated = count && !squared_distance(w->pairings[count - 1].from, from->items[i].at);
        if (!repeated && w->backward[n.index].index == i && stands_out(n) &&
            stands_out(w->backward[n.index]))
            w->pairings[count++] = pairing_of(&from->items[i], &to->items[n.index]);
    }
    for (int i = 0; i < count; i++)
        if (count_supporters(w->pairings, count, &w->pairings[i]) >= MIN_SUPPORTERS) {
            w->from[w->count] = w->pairings[i].from;
            w->to[w->count++] = w->pairings[i].to;
        }
}

/* Leaves `inliers` at 0 if the pairs do not determine the model. */
static warp_status fit_robustly(warp_fit *fit, int *inliers, const workspace *w, warp_model model,
                                double tolerance, const warp_exec *exec)
{
    warp_pairs pairs = {w->from, w->to, w->count};
    warp_status status = warp_fit_inliers(w->marks, model, pairs, tolerance, exec);
    if (status == WARP_OK) {
        pairs = warp_pairs_select(w->selected, pairs, w->marks);
        status = warp_fit_pairs(fit, model, pairs);
    }
    *inliers = status == WARP_OK ? pairs.count : 0;
    return status == WARP_NO_MEMORY || status == WARP_CANCELLED ? status : WARP_OK;
}

/* Takes the simplest model that does nearly as well as any, since a perspective fitted to pairs
 * in one corner is wild everywhere else. */
static warp_status fit_simplest(warp_matrix *matrix, int *support, const workspace *w,
                                double tolerance, const warp_exec *exec)
{
    *support = 0;
    for (warp_model model = WARP_MODEL_SIMILARITY; model <= WARP_MODEL_PERSPECTIVE; model++) {
        warp_fit fit;
        int inliers;
        warp_status status = fit_robustly(&fit, &inliers, w, model, tolerance, exec);
        if (status != WARP_OK)
            return status;
        if (inliers > *support * 1.05 + 2) {
            *matrix = fit.matrix;
            *support = inliers;
        }
    }
    return WARP_OK;
}

static void drop_explained(workspace *w, const warp_matrix *matrix, double tolerance)
{
    int kept = 0;
    for (int i = 0; i < w->count; i++)
        if (!(squared_distance(warp_matrix_apply(matrix, w->from[i]), w->to[i]) <
              square(tolerance))) {
            w->from[kept] = w->from[i];
            w->to[kept++] = w->to[i];
        }
    w->count = kept;
}

static warp_status propose(hypotheses *result, workspace *w, double tolerance,
                           const warp_exec *exec)
{
    int needed = MIN_INLIERS;
    while (result->count < MAX_HYPOTHESES && w->count >= needed) {
        warp_matrix *matrix = &result->matrices[result->count];
        int support;
        /* With a wide tolerance, a perspective can bend to cover the scene and something in it
         * that moved a little. */
        warp_status status = fit_simplest(matrix, &support, w, STRICT_SHARE * tolerance, exec);
        if (status == WARP_OK && support < MIN_STRICT_INLIERS)
            status = fit_simplest(matrix, &support, w, tolerance, exec);
        if (status != WARP_OK || support < needed)
            return status;
        result->count++;
        drop_explained(w, matrix, 2 * tolerance);
        needed = max_int(support / 4, MIN_INLIERS / 2);
    }
    return WARP_OK;
}

warp_status correspondences_propose(hypotheses *result, const feature_set *from,
                                    const feature_set *to, double tolerance, const warp_exec *exec)
{
    result->count = 0;
    if (min_int(from->count, to->count) < MIN_INLIERS)
        return WARP_OK;
    size_t most = from->count;
    workspace w = {.forward = calloc(most + to->count, sizeof *w.forward),
                   .pairings = calloc(most, sizeof *w.pairings),
                   .from = calloc(4 * most, sizeof *w.from),
                   .marks = calloc(most, sizeof *w.marks)};
    warp_status status = WARP_NO_MEMORY;
    if (w.forward && w.pairings && w.from && w.marks) {
        w.backward = w.forward + most;
        w.to = w.from + most;
        w.selected = w.to + most;
        status = find_nearest(&w, from, to, exec);
    }
    if (status == WARP_OK) {
        select_pairs(&w, from, to);
        status = propose(result, &w, tolerance, exec);
    }
    free(w.forward);
    free(w.pairings);
    free(w.from);
    free(w.marks);
    return status;
}

size_t correspondences_scratch_bytes(int features)
{
    /* RANSAC has two points and a mark of its own for each pair. */
    return features * (2 * sizeof(nearest) + sizeof(pairing) + 6 * sizeof(warp_point) + 2);
}
