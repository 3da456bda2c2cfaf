/* OpenCV's camera models, and where a flat board stands before one. */
#ifndef API_DETECT_LENS_PINHOLE_H
#define API_DETECT_LENS_PINHOLE_H

#include <warp/models.h>

#include "api/detect/lens/chessboard.h"

/* The indices of a camera's numbers. Lengths are in pixels. */
enum {
    FOCAL_X,
    FOCAL_Y,
    CENTER_X,
    CENTER_Y,
    K1,
    K2,
    K3,
    K4,
    P1,
    P2,
    INTRINSICS
};
/* A pose changes by three small angles, then three distances. */
#define POSE_FREEDOMS 6

typedef struct pinhole {
    bool fisheye;
    double values[INTRINSICS];
} pinhole;

/* From the board, whose unit is one square, to the camera. */
typedef struct board_pose {
    double axes[3][3]; /* the board's x, its y and its normal */
    double origin[3];
} board_pose;

/* The place on the board of a corner, counted from the board's middle. */
warp_point board_point(chessboard_size size, int index);

/* NaN for a point that the camera cannot see. */
warp_point pinhole_project(const pinhole *camera, const board_pose *pose, warp_point on_board);

warp_lens_params pinhole_lens(const pinhole *camera);

board_pose pose_moved(const board_pose *pose, const double change[POSE_FREEDOMS]);

/* The pose from the board's homography, as in Zhang's method, for a camera without coefficients.
 * `scratch` has room for two points for each corner. False if the corners fit no pose. */
bool pose_estimate(board_pose *pose, const pinhole *camera, const warp_point *corners,
                   chessboard_size size, warp_point *scratch);

#endif
