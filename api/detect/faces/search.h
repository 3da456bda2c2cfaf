/* The two steps of the search for faces: a coarse scan proposes places, and a fine one verifies
 * them. */
#ifndef API_DETECT_FACES_SEARCH_H
#define API_DETECT_FACES_SEARCH_H

#include "api/detect/faces/views.h"

#define MAX_CANDIDATES 96
/* The Haar cascade for profiles has a window this much wider than the face. */
#define PROFILE_MARGIN 1.25

typedef struct face_models {
    cascade of[2][2]; /* by kind, then from the front and in profile */
} face_models;

typedef struct face_pose {
    int tilt; /* degrees clockwise */
    bool profile;
    bool mirrored; /* the cascades know only one of the two profiles */
} face_pose;

typedef struct face_candidate {
    warp_point center;
    double size; /* the side of its square */
    face_pose pose;
    double votes; /* how many windows agree on it */
} face_candidate;

/* Fills in up to MAX_CANDIDATES, the most promising first. */
warp_status faces_propose(face_candidate *candidates, int *count, const face_models *models,
                          const face_pyramid *pyramid, const warp_exec *exec);
size_t faces_propose_bytes(int width, int height);

/* Moves it to its best place, size and pose, and gives it the Haar cascades' votes. */
warp_status face_verify(face_candidate *candidate, const face_models *models,
                        const face_pyramid *pyramid);

/* For qsort: the most votes first, and no ties. */
int face_compare_votes(const void *first, const void *second);

#endif
