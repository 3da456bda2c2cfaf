/* Fitting matrices and polynomials to pairs of points. */
#ifndef WARP_FIT_H
#define WARP_FIT_H

#include <warp/matrix.h>

WARP_BEGIN_DECLS

#define WARP_MAX_TERMS 21

/* from[i] should go to to[i]. */
typedef struct warp_pairs {
    const warp_point *from, *to;
    int count;
} warp_pairs;

typedef enum warp_model {
    /* Matrices. */
    WARP_MODEL_TRANSLATION,
    WARP_MODEL_RIGID,      /* and a rotation */
    WARP_MODEL_SIMILARITY, /* and one scale */
    WARP_MODEL_AFFINE,
    WARP_MODEL_PERSPECTIVE,
    /* Polynomials with every term up to a degree. */
    WARP_MODEL_DEGREE_1,
    WARP_MODEL_DEGREE_2,
    WARP_MODEL_DEGREE_3,
    WARP_MODEL_DEGREE_4,
    WARP_MODEL_DEGREE_5,
    /* Polynomials with every term up to a power of 1, or of 3, in each variable. */
    WARP_MODEL_BILINEAR,
    WARP_MODEL_BICUBIC,
} warp_model;

/* In u = (x − center.x) / scale.x and v likewise. Terms go by rising degree, then by rising power
 * of v: 1, u, v, u², uv, v², u³ … without those that the model lacks. */
typedef struct warp_polynomial {
    warp_point center, scale;
    double x[WARP_MAX_TERMS], y[WARP_MAX_TERMS];
} warp_polynomial;

typedef struct warp_fit {
    warp_model model;
    union {
        warp_matrix matrix; /* with the `from` points in front of its horizon */
        warp_polynomial polynomial;
    };
} warp_fit;

/* The fewest pairs that determine the model; for a polynomial, also the number of its terms. */
int warp_model_pairs(warp_model model);

/* Whether points can determine a model that needs that many: WARP_TOO_FEW_POINTS,
 * WARP_REPEATED_POINTS if too few are distinct, or, from 3 needed, WARP_COLLINEAR_POINTS. */
warp_status warp_points_check(const warp_point *points, int count, int needed);

/* Minimises the sum of squared distances between the mapped `from` and `to`. Fails as
 * warp_points_check does for either list; with WARP_COLLINEAR_POINTS if their layout leaves the
 * model open; and with WARP_CROSSED_POINTS if a perspective's horizon would pass between them. */
warp_status warp_fit_pairs(warp_fit *fit, warp_model model, warp_pairs pairs);

warp_point warp_fit_apply(const warp_fit *fit, warp_point point);

/* Marks the pairs that agree on one model to within `threshold`, in the units of `to`. This is
 * RANSAC with a fixed seed, so equal arguments give equal results. */
warp_status warp_fit_inliers(bool *inliers, warp_model model, warp_pairs pairs, double threshold,
                             const warp_exec *exec);

/* Copies the marked pairs into `storage`, which has room for 2 · pairs.count points. */
warp_pairs warp_pairs_select(warp_point *storage, warp_pairs pairs, const bool *marks);

WARP_END_DECLS

#endif
