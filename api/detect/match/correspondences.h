/* Pairs the features of two pictures, and finds the matrices that many pairs agree on. */
#ifndef API_DETECT_MATCH_CORRESPONDENCES_H
#define API_DETECT_MATCH_CORRESPONDENCES_H

#include "api/detect/match/features.h"

#define MAX_HYPOTHESES 2

/* The best supported comes first. A second one has a good part of the first one's support, as
 * with a repeating pattern or something large that moved. */
typedef struct hypotheses {
    warp_matrix matrices[MAX_HYPOTHESES];
    int count;
} hypotheses;

/* `tolerance` is how far a pair may miss a matrix, in the pixels of `to`. */
warp_status correspondences_propose(hypotheses *result, const feature_set *from,
                                    const feature_set *to, double tolerance, const warp_exec *exec);

/* A bound on what that allocates for sets of up to so many features. */
size_t correspondences_scratch_bytes(int features);

#endif
