/* Each view's equations are made triangular with its pose's unknowns first. The rows below those
 * speak of the camera alone, so the cost grows only in step with the number of views. */
#include "api/detect/lens/adjustment.h"

#include <string.h>

#include "core/geometry/least_squares.h"
#include "core/geometry/plane.h"

#define UNKNOWNS (POSE_FREEDOMS + INTRINSICS)
/* The step of the numerical derivatives. */
#define NUDGE 1e-6
#define MIN_DAMPING 1e-9
#define MAX_DAMPING 1e6

/* Lengths change in units of the focal length, so that all unknowns are about equally large. */
static pinhole camera_moved(const pinhole *camera, const double change[INTRINSICS])
{
    pinhole moved = *camera;
    for (int i = 0; i < INTRINSICS; i++)
        moved.values[i] += change[i] * (i < K1 ? camera->values[FOCAL_X] : 1);
    return moved;
}

static void add_corners(warp_least_squares *system, double squares[UNKNOWNS], const adjustment *a,
                        const board_view *view)
{
    pinhole cameras[UNKNOWNS];
    board_pose poses[UNKNOWNS];
    for (int k = 0; k < UNKNOWNS; k++) {
        double change[UNKNOWNS] = {0};
        change[k] = NUDGE;
        poses[k] = k < POSE_FREEDOMS ? pose_moved(&view->pose, change) : view->pose;
        cameras[k] = camera_moved(&a->camera, change + POSE_FREEDOMS);
    }
    for (int i = 0; i < a->size.columns * a->size.rows; i++) {
        if (isnan(view->corners[i].x))
            continue;
        warp_point on_board = board_point(a->size, i);
        warp_point p = pinhole_project(&a->camera, &view->pose, on_board);
        double across[UNKNOWNS + 1] = {[UNKNOWNS] = view->corners[i].x - p.x};
        double down[UNKNOWNS + 1] = {[UNKNOWNS] = view->corners[i].y - p.y};
        for (int k = 0; k < UNKNOWNS; k++) {
            if (a->fixed << POSE_FREEDOMS >> k & 1)
                continue;
            warp_point q = pinhole_project(&cameras[k], &poses[k], on_board);
            across[k] = (q.x - p.x) / NUDGE;
            down[k] = (q.y - p.y) / NUDGE;
            squares[k] += square(across[k]) + square(down[k]);
        }
        warp_least_squares_add(system, across);
        warp_least_squares_add(system, down);
    }
}

/* Makes the camera's equations, and leaves each pose's in its view. */
static warp_status linearize(warp_least_squares *camera, adjustment *a, double damping,
                             const warp_exec *exec)
{
    *camera = (warp_least_squares){.unknowns = INTRINSICS, .sides = 1};
    for (int i = 0; i < INTRINSICS; i++)
        camera->triangle[i][i] = a->fixed >> i & 1;
    for (board_view *view = a->views; view < a->views + a->count; view++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        warp_least_squares system = {.unknowns = UNKNOWNS, .sides = 1};
        double squares[UNKNOWNS] = {0};
        add_corners(&system, squares, a, view);
        for (int k = 0; k < UNKNOWNS; k++) {
            double equation[UNKNOWNS + 1] = {0};
            equation[k] = sqrt(damping * squares[k]);
            warp_least_squares_add(&system, equation);
        }
        for (int k = 0; k < POSE_FREEDOMS; k++)
            memcpy(view->rows[k], system.triangle[k], sizeof view->rows[k]);
        for (int k = POSE_FREEDOMS; k < UNKNOWNS; k++)
            warp_least_squares_add(camera, system.triangle[k] + POSE_FREEDOMS);
    }
    return WARP_OK;
}

static double view_error(const adjustment *a, const pinhole *camera, const board_view *view,
                         const board_pose *pose)
{
    double sum = 0;
    for (int i = 0; i < a->size.columns * a->size.rows; i++)
        if (!isnan(view->corners[i].x))
            sum += squared_distance(pinhole_project(camera, pose, board_point(a->size, i)),
                                    view->corners[i]);
    return sum;
}

/* Sets `rms` and each view's error, and returns their sum. */
static double measure(adjustment *a)
{
    double sum = 0, corners = 0;
    for (board_view *view = a->views; view < a->views + a->count; view++) {
        sum += view->error = view_error(a, &a->camera, view, &view->pose);
        corners += view->visible;
    }
    a->rms = sqrt(sum / corners);
    return sum;
}

/* Takes the step that the equations give, if it brings the error below `before`. */
static bool try_step(adjustment *a, const warp_least_squares *system, double before)
{
    double change[UNKNOWNS], after = 0;
    if (!warp_least_squares_solve(change + POSE_FREEDOMS, system, 0))
        return false;
    pinhole camera = camera_moved(&a->camera, change + POSE_FREEDOMS);
    for (board_view *view = a->views; view < a->views + a->count; view++) {
        for (int i = POSE_FREEDOMS - 1; i >= 0; i--) {
            double rest = view->rows[i][UNKNOWNS];
            for (int j = i + 1; j < UNKNOWNS; j++)
                rest -= view->rows[i][j] * change[j];
            change[i] = rest / view->rows[i][i];
        }
        view->trial = pose_moved(&view->pose, change);
        after += view_error(a, &camera, view, &view->trial);
    }
    if (!(after < before && camera.values[FOCAL_X] > 0 && camera.values[FOCAL_Y] > 0))
        return false;
    a->camera = camera;
    for (int i = 0; i < a->count; i++)
        a->views[i].pose = a->views[i].trial;
    return true;
}

warp_status adjustment_run(adjustment *a, int max_steps, const warp_exec *exec)
{
    double damping = 1e-3, error = measure(a);
    for (int i = 0; i < max_steps && damping < MAX_DAMPING && isfinite(error); i++) {
        warp_least_squares system;
        warp_status status = linearize(&system, a, damping, exec);
        if (status != WARP_OK)
            return status;
        if (!try_step(a, &system, error)) {
            damping *= 10;
            continue;
        }
        double before = error;
        error = measure(a);
        damping = max_double(damping / 10, MIN_DAMPING);
        if (error > before * (1 - 1e-8))
            break;
    }
    return WARP_OK;
}

warp_status adjustment_deviations(double deviations[INTRINSICS], adjustment *a,
                                  const warp_exec *exec)
{
    warp_least_squares system;
    warp_status status = linearize(&system, a, 0, exec);
    /* The covariance is R⁻¹·R⁻ᵀ, so a deviation is the length of a row of R⁻¹. */
    double squares[INTRINSICS] = {0};
    for (int column = 0; column < INTRINSICS; column++) {
        double inverse[INTRINSICS];
        for (int i = 0; i < INTRINSICS; i++)
            system.triangle[i][INTRINSICS] = i == column;
        bool solved = warp_least_squares_solve(inverse, &system, 0);
        for (int i = 0; i < INTRINSICS; i++)
            squares[i] += solved ? square(inverse[i]) : INFINITY;
    }
    for (int i = 0; i < INTRINSICS; i++)
        deviations[i] = sqrt(squares[i]) * (i < K1 ? a->camera.values[FOCAL_X] : 1);
    return status;
}
