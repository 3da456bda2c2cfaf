/* Bundle adjustment: Levenberg-Marquardt on a camera and the poses of its boards. */
#ifndef API_DETECT_LENS_ADJUSTMENT_H
#define API_DETECT_LENS_ADJUSTMENT_H

#include "api/detect/lens/pinhole.h"

typedef struct board_view {
    warp_point *corners;
    int visible; /* the corners that are not NaN */
    board_pose pose;
    double error; /* the sum of its corners' squared misses */
    /* For adjustment_run: the equations that give the pose's change, and the pose on trial. */
    double rows[POSE_FREEDOMS][POSE_FREEDOMS + INTRINSICS + 1];
    board_pose trial;
} board_view;

typedef struct adjustment {
    pinhole camera;
    chessboard_size size;
    board_view *views;
    int count;
    unsigned fixed; /* a bit for each of the camera's numbers that keeps its value */
    double rms;
} adjustment;

/* Improves the camera and the poses, and sets `rms` and each view's `error`. */
warp_status adjustment_run(adjustment *a, int max_steps, const warp_exec *exec);

/* The standard deviation of each of the camera's numbers, for corners with errors of one pixel.
 * All are infinite if the views leave one open. */
warp_status adjustment_deviations(double deviations[INTRINSICS], adjustment *a,
                                  const warp_exec *exec);

#endif
