#include "api/detect/lens/pinhole.h"

#include <warp/fit.h>

#include "core/geometry/plane.h"

/* In radians. A first guess takes rays no farther from the axis, so that they meet a plane. */
#define MAX_RAY_ANGLE 1.45

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void cross(double out[3], const double a[3], const double b[3])
{
    for (int i = 0; i < 3; i++)
        out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

/* Makes the first two axes perpendicular and of length 1, and the third their normal. */
static void orthonormalize(double (*axes)[3])
{
    double shared = dot(axes[0], axes[1]) / dot(axes[0], axes[0]);
    for (int i = 0; i < 3; i++)
        axes[1][i] -= shared * axes[0][i];
    for (int axis = 0; axis < 2; axis++) {
        double length = sqrt(dot(axes[axis], axes[axis]));
        for (int i = 0; i < 3; i++)
            axes[axis][i] /= length;
    }
    cross(axes[2], axes[0], axes[1]);
}

warp_point board_point(chessboard_size size, int index)
{
    int row = index / size.columns, column = index % size.columns;
    return (warp_point){column - (size.columns - 1) / 2.0, row - (size.rows - 1) / 2.0};
}

warp_point pinhole_project(const pinhole *camera, const board_pose *pose, warp_point on_board)
{
    const double *v = camera->values;
    double ray[3];
    for (int i = 0; i < 3; i++)
        ray[i] = pose->origin[i] + on_board.x * pose->axes[0][i] + on_board.y * pose->axes[1][i];
    double scale = ray[2] > 0 ? 1 / ray[2] : NAN;
    if (camera->fisheye) {
        double off_axis = sqrt(square(ray[0]) + square(ray[1]));
        scale = off_axis > 0 ? atan2(off_axis, ray[2]) / off_axis : scale;
    }
    double x = ray[0] * scale, y = ray[1] * scale, t = x * x + y * y;
    double gain = 1 + t * (v[K1] + t * (v[K2] + t * (v[K3] + t * v[K4])));
    warp_point bent = {x * gain + 2 * v[P1] * x * y + v[P2] * (t + 2 * x * x),
                       y * gain + 2 * v[P2] * x * y + v[P1] * (t + 2 * y * y)};
    return (warp_point){v[CENTER_X] + v[FOCAL_X] * bent.x, v[CENTER_Y] + v[FOCAL_Y] * bent.y};
}

warp_lens_params pinhole_lens(const pinhole *camera)
{
    const double *v = camera->values;
    return (warp_lens_params){.fisheye = camera->fisheye,
                              .focal = {v[FOCAL_X], v[FOCAL_Y]},
                              .center = {v[CENTER_X], v[CENTER_Y]},
                              .k = {v[K1], v[K2], v[K3], v[K4]},
                              .p = {v[P1], v[P2]},
                              .zoom = 1};
}

board_pose pose_moved(const board_pose *pose, const double change[POSE_FREEDOMS])
{
    board_pose moved = *pose;
    double turns[2][3];
    cross(turns[0], change, pose->axes[0]);
    cross(turns[1], change, pose->axes[1]);
    for (int i = 0; i < 3; i++) {
        moved.axes[0][i] += turns[0][i];
        moved.axes[1][i] += turns[1][i];
        moved.origin[i] += change[3 + i];
    }
    orthonormalize(moved.axes);
    return moved;
}

bool pose_estimate(board_pose *pose, const pinhole *camera, const warp_point *corners,
                   chessboard_size size, warp_point *scratch)
{
    const double *v = camera->values;
    int total = size.columns * size.rows, count = 0;
    warp_point *from = scratch, *to = scratch + total;
    for (int i = 0; i < total; i++) {
        if (isnan(corners[i].x))
            continue;
        double x = (corners[i].x - v[CENTER_X]) / v[FOCAL_X];
        double y = (corners[i].y - v[CENTER_Y]) / v[FOCAL_Y], radius = hypot(x, y);
        double gain =
            camera->fisheye && radius > 0 ? tan(min_double(radius, MAX_RAY_ANGLE)) / radius : 1;
        from[count] = board_point(size, i);
        to[count++] = (warp_point){x * gain, y * gain};
    }
    warp_fit fit;
    if (warp_fit_pairs(&fit, WARP_MODEL_PERSPECTIVE, (warp_pairs){from, to, count}) != WARP_OK)
        return false;
    /* Up to one factor, the homography's columns are the two axes and the origin. */
    for (int i = 0; i < 3; i++) {
        pose->axes[0][i] = fit.matrix.m[i][0];
        pose->axes[1][i] = fit.matrix.m[i][1];
    }
    double factor =
        sqrt((dot(pose->axes[0], pose->axes[0]) + dot(pose->axes[1], pose->axes[1])) / 2);
    for (int i = 0; i < 3; i++)
        pose->origin[i] = fit.matrix.m[i][2] / factor;
    orthonormalize(pose->axes);
    return true;
}
