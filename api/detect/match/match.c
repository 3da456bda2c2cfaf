/* Features propose a perspective, the pixels refine and judge it, and the model asked for is
 * fitted to it. Cheap views of the pictures are tried first, and most pairs need no others. */
#include "api/detect/match/match.h"

#include <stdlib.h>

#include "api/detect/match/correspondences.h"
#include "api/detect/match/refinement.h"
#include "api/detect/reduce/reduced_shape.h"
#include "core/geometry/plane.h"

#define MAX_PIXELS 3.2e6
/* The pixels in the views in which features are looked for. */
#define COARSE_VIEW 3e5
#define FINE_VIEW 1.3e6
#define TILT 2.2
#define TILT_DIRECTIONS 6
/* How far a feature may miss a matrix, in the pixels of a coarse view. */
#define FEATURE_TOLERANCE 2.5
/* What the renderer needs for itself, apart from halved copies of its source. */
#define RENDERER_BYTES (8 << 20)

typedef struct matcher {
    const warp_image *pictures[2]; /* the image, then the reference */
    const warp_exec *exec;
    feature_set coarse[2];
    refinement best, rival;
    bool proposed;  /* features agreed on some matrix */
    bool ambiguous; /* two different matrices explain the pictures equally well */
} matcher;

static double pixels_of(const warp_image *image)
{
    return (double)image->width * image->height;
}

static bool has_room(const warp_image *image)
{
    return min_int(image->width, image->height) >= PATCH_SIDE + 2 * PATCH_MARGIN;
}

static bool is_decided(const matcher *m)
{
    return m->best.agreement >= MIN_AGREEMENT;
}

static double rms_miss(const warp_matrix *matrix, warp_pairs pairs)
{
    double sum = 0;
    for (int i = 0; i < pairs.count; i++)
        sum += squared_distance(warp_matrix_apply(matrix, pairs.from[i]), pairs.to[i]);
    return sqrt(sum / pairs.count);
}

static warp_pairs pairs_of(const refinement *r)
{
    return (warp_pairs){r->from, r->to, r->count};
}

static double tolerance_of(const refinement *r)
{
    warp_rect bounds = points_bounds(r->to, r->count);
    double diagonal = hypot(bounds.right - bounds.left, bounds.bottom - bounds.top);
    return max_double(MATCH_TOLERANCE * diagonal, 1);
}

/* Keeps the better of the best and its rival. */
static void weigh_rival(matcher *m)
{
    double low = min_double(m->best.agreement, m->rival.agreement);
    double high = max_double(m->best.agreement, m->rival.agreement);
    /* Above two thirds each, much of the picture fits in both places. */
    if (low > 2.0 / 3 && low > 0.95 * high)
        m->ambiguous = !(rms_miss(&m->best.matrix, pairs_of(&m->rival)) < tolerance_of(&m->rival));
    if (m->rival.agreement > m->best.agreement)
        m->best = m->rival;
}

static warp_status try_features(matcher *m, const feature_set sets[2])
{
    double tolerance = FEATURE_TOLERANCE * sqrt(pixels_of(m->pictures[1]) / COARSE_VIEW);
    hypotheses guesses;
    warp_status status =
        correspondences_propose(&guesses, &sets[0], &sets[1], max_double(tolerance, 2), m->exec);
    for (int i = 0; i < guesses.count && status == WARP_OK; i++) {
        m->proposed = true;
        status = refinement_run(&m->rival, m->pictures[0], m->pictures[1], &guesses.matrices[i],
                                m->exec);
        if (status == WARP_OK)
            weigh_rival(m);
    }
    return status;
}

/* A view of no pixels stands for the picture's coarse one. */
static warp_status try_views(matcher *m, const feature_view views[2])
{
    if (is_decided(m))
        return WARP_OK;
    feature_set made[2] = {{0}}, sets[2];
    warp_status status = WARP_OK;
    for (int i = 0; i < 2 && status == WARP_OK; i++) {
        if (views[i].pixels)
            status = features_find(&made[i], m->pictures[i], views[i], m->exec);
        sets[i] = views[i].pixels ? made[i] : m->coarse[i];
    }
    if (status == WARP_OK)
        status = try_features(m, sets);
    free(made[0].items);
    free(made[1].items);
    return status;
}

/* For fine detail, and for a picture that is a small part of the other. */
static warp_status try_finer(matcher *m)
{
    feature_view views[2] = {{.tilt = 1}, {.tilt = 1}};
    for (int i = 0; i < 2; i++) {
        double own = pixels_of(m->pictures[i]), other = pixels_of(m->pictures[!i]);
        if (4 * own > COARSE_VIEW)
            views[i].pixels = own > 4 * other ? MAX_PIXELS : FINE_VIEW;
    }
    return views[0].pixels || views[1].pixels ? try_views(m, views) : WARP_OK;
}

static warp_status search(matcher *m)
{
    warp_status status = WARP_OK;
    for (int i = 0; i < 2 && status == WARP_OK; i++)
        status = features_find(&m->coarse[i], m->pictures[i], (feature_view){COARSE_VIEW, 1, 0},
                               m->exec);
    if (status == WARP_OK)
        status = try_features(m, m->coarse);
    if (status == WARP_OK)
        status = try_finer(m);
    for (int i = 0; i < 2 * TILT_DIRECTIONS && status == WARP_OK; i++) {
        feature_view views[2] = {{0}};
        int direction = i / 2;
        views[i % 2] = (feature_view){COARSE_VIEW / 2, TILT, 180.0 * direction / TILT_DIRECTIONS};
        status = try_views(m, views);
    }
    return status;
}

static void scale_to_full_size(refinement *r, warp_point image, warp_point reference)
{
    r->matrix = warp_matrix_then(warp_matrix_scaling(1 / image.x, 1 / image.y), r->matrix);
    r->matrix = warp_matrix_then(r->matrix, warp_matrix_scaling(reference.x, reference.y));
    for (int i = 0; i < r->count; i++) {
        r->from[i] = (warp_point){r->from[i].x * image.x, r->from[i].y * image.y};
        r->to[i] = (warp_point){r->to[i].x * reference.x, r->to[i].y * reference.y};
    }
}

/* Fits the model to where the refined perspective puts the patches, which has their weights in
 * it. A simpler model is taken if it differs by no more than the patches' noise accounts for,
 * because it holds better away from them. `ideal` has room for a point for each patch. */
static bool fit_model(warp_matrix *matrix, const refinement *r, warp_model model, warp_point *ideal)
{
    for (int i = 0; i < r->count; i++)
        ideal[i] = warp_matrix_apply(&r->matrix, r->from[i]);
    warp_pairs pairs = {r->from, ideal, r->count};
    double noise = rms_miss(&r->matrix, pairs_of(r)) * min_double(sqrt(12.0 / r->count), 1);
    for (warp_model tried = WARP_MODEL_TRANSLATION; tried <= model; tried++) {
        warp_fit fit = {.matrix = r->matrix};
        if (tried != WARP_MODEL_PERSPECTIVE && warp_fit_pairs(&fit, tried, pairs) != WARP_OK)
            continue;
        *matrix = fit.matrix;
        if (rms_miss(matrix, pairs) <= (tried == model ? tolerance_of(r) : noise))
            return true;
    }
    return false;
}

static void conclude(match_finding *finding, matcher *m, warp_model model)
{
    const refinement *best = &m->best;
    warp_matrix matrix;
    if (!is_decided(m))
        finding->reason = m->proposed ? "only a small part of the pictures can be made to agree"
                                      : "the pictures have too little distinct detail in common";
    else if (m->ambiguous)
        finding->reason = "the pictures repeat, and fit equally well in more than one place";
    else if (!fit_model(&matrix, best, model, m->rival.to))
        finding->reason = "the pictures match, but only with a more general model";
    else
        *finding = (match_finding){.found = true,
                                   .confidence = 0.5 + 0.5 * (best->agreement - MIN_AGREEMENT) /
                                                           (1 - MIN_AGREEMENT),
                                   .matrix = matrix,
                                   .inliers = best->count,
                                   .rms = rms_miss(&matrix, pairs_of(best))};
}

warp_shape match_shape(int width, int height)
{
    return reduced_shape(width, height, 1, MAX_PIXELS);
}

static size_t picture_scratch_bytes(warp_shape shape)
{
    size_t finding = features_scratch_bytes(shape), refining = refinement_scratch_bytes(shape);
    return (finding > refining ? finding : refining) + warp_shape_bytes(shape);
}

size_t match_scratch_bytes(warp_shape image, warp_shape reference)
{
    size_t first = picture_scratch_bytes(image), second = picture_scratch_bytes(reference);
    int features = features_limit(2 * COARSE_VIEW + FINE_VIEW + MAX_PIXELS);
    return sizeof(matcher) + features * sizeof(feature) + correspondences_scratch_bytes(features) +
           (first > second ? first : second) + RENDERER_BYTES;
}

bool match_detect(match_finding *finding, const match_picture *image,
                  const match_picture *reference, warp_model model, const warp_exec *exec,
                  api_error *error)
{
    *finding = (match_finding){.matrix = warp_matrix_identity()};
    if (model > WARP_MODEL_PERSPECTIVE)
        return api_check(error, WARP_INVALID);
    finding->reason = "a picture is too small to be matched";
    if (!has_room(&image->image) || !has_room(&reference->image))
        return true;
    matcher *m = calloc(1, sizeof *m);
    if (!m)
        return api_fail_memory(error);
    m->pictures[0] = &image->image;
    m->pictures[1] = &reference->image;
    m->exec = exec;
    warp_status status = search(m);
    if (status == WARP_OK) {
        scale_to_full_size(&m->best, image->shrink, reference->shrink);
        conclude(finding, m, model);
    }
    free(m->coarse[0].items);
    free(m->coarse[1].items);
    free(m);
    return api_check(error, status);
}
