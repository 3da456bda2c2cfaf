/* Calibrates a camera from views of a chessboard. Deterministic, and safe on any thread. */
#ifndef API_DETECT_LENS_CALIBRATION_H
#define API_DETECT_LENS_CALIBRATION_H

#include <warp/models.h>

#include "api/detect/lens/chessboard.h"

typedef struct calibration_params {
    const warp_point *corners; /* of each board that chessboard_detect found, one after another */
    int views;                 /* how many boards that is; may be 0 */
    chessboard_size size;
    int width, height; /* of the photos, at full size */
    bool fisheye;      /* else Brown's model */
} calibration_params;

typedef struct calibration_finding {
    bool found;
    const char *reason; /* if not found: a static phrase that says why */
    double confidence;  /* 0 to 1; at least 0.5 if found */
    /* Brown's model has k1 to k3, p1 and p2; a fisheye has k1 to k4. `center` counts from the
     * picture's corner, so it is 0.5 more than OpenCV's cx and cy, and the `lens` operation's. */
    warp_lens_params lens;
    double rms; /* the distance in pixels between the corners and where the model puts them */
} calibration_finding;

/* A bound on what calibration_solve allocates. */
size_t calibration_scratch_bytes(int views, chessboard_size size);

/* `used` gets a mark for each view. One that contradicts all the others is left out. */
bool calibration_solve(calibration_finding *finding, bool *used, const calibration_params *params,
                       const warp_exec *exec, api_error *error);

#endif
