/* Finds the matrix that lays one picture on another. Deterministic, and safe on any thread. */
#ifndef API_DETECT_MATCH_MATCH_H
#define API_DETECT_MATCH_MATCH_H

#include <warp/fit.h>
#include <warp/image.h>

#include "api/base/error.h"

typedef struct match_picture {
    warp_image image;  /* upright, with the shape that match_shape gives */
    warp_point shrink; /* full-size pixels to one of these, across and down */
} match_picture;

/* In full-size pixels. */
typedef struct match_finding {
    bool found;
    const char *reason; /* if not found: a static phrase that says why */
    double confidence;  /* 0 to 1; at least 0.5 if found */
    warp_matrix matrix; /* from the image to the reference, with the overlap before its horizon */
    int inliers;        /* the patches that were found where the matrix puts them */
    double rms;         /* by how much they miss it, in the reference */
} match_finding;

/* What to reduce a picture of this size to: 8-bit grey. */
warp_shape match_shape(int width, int height);
/* A bound on what match_detect allocates for pictures of those shapes. */
size_t match_scratch_bytes(warp_shape image, warp_shape reference);

/* `model` is a matrix model: up to WARP_MODEL_PERSPECTIVE. */
bool match_detect(match_finding *finding, const match_picture *image,
                  const match_picture *reference, warp_model model, const warp_exec *exec,
                  api_error *error);

#endif
