#include "api/detect/lens/calibration.h"

#include <stdlib.h>
#include <string.h>

#include "api/detect/lens/adjustment.h"
#include "core/geometry/plane.h"

#define MIN_VIEWS 3
/* First guesses at the focal length, in diagonals. Zhang's closed form would do for a mild lens,
 * but strong distortion misleads it. */
static const double FOCAL_GUESSES[] = {0.25, 0.5, 1, 3};
#define GUESS_STEPS 10
#define MAX_STEPS 100
/* In diagonals: an rms that is never held against a view, and one that no camera may have. */
#define FAIR_RMS 0.001
#define MAX_RMS 0.004
/* A view is left out if its rms is this many times that of the rest. One that is beyond MAX_RMS
 * drags the rest along, and need not stand out as far. */
#define OUTLIER_RATIO 8
#define GROSS_OUTLIER_RATIO 2.5
/* In such a view, a corner is a stray if it misses by this many times the view's rms. The view is
 * kept without its strays while this share of its corners remains. */
#define STRAY_RATIO 2.5
#define MIN_KEPT 0.8
/* In degrees, between the two boards that face most differently. */
#define MIN_TILT 5
/* The most that the focal length and the centre may be uncertain by, in focal lengths. */
#define MAX_DEVIATION 0.03
/* In pixels: corners are never taken to be better than this. */
#define MIN_NOISE 0.05

typedef struct calibrator {
    const calibration_params *params;
    const warp_exec *exec;
    double diagonal;
    adjustment fit;
    warp_point *corners; /* a copy of the views', in which strays become NaN */
    warp_point *scratch;
} calibrator;

static int corner_count(chessboard_size size)
{
    return size.columns * size.rows;
}

static unsigned absent_terms(bool fisheye)
{
    return fisheye ? 1u << P1 | 1u << P2 : 1u << K4;
}

/* Fits only the focal length and k1, from a guess at the first. The rms is NaN if that fails. */
static warp_status start_from(calibrator *c, double guess)
{
    const calibration_params *p = c->params;
    adjustment *fit = &c->fit;
    double focal = guess * c->diagonal;
    fit->camera = (pinhole){p->fisheye, {focal, focal, p->width / 2.0, p->height / 2.0}};
    fit->fixed = ~(1u << FOCAL_X | 1u << FOCAL_Y | 1u << K1);
    fit->rms = NAN;
    for (board_view *view = fit->views; view < fit->views + fit->count; view++)
        if (!pose_estimate(&view->pose, &fit->camera, view->corners, p->size, c->scratch))
            return WARP_OK;
    return adjustment_run(fit, GUESS_STEPS, c->exec);
}

static warp_status fit_camera(calibrator *c)
{
    double best = FOCAL_GUESSES[0], least = INFINITY;
    for (size_t i = 0; i < sizeof FOCAL_GUESSES / sizeof *FOCAL_GUESSES; i++) {
        warp_status status = start_from(c, FOCAL_GUESSES[i]);
        if (status != WARP_OK)
            return status;
        if (c->fit.rms < least) {
            least = c->fit.rms;
            best = FOCAL_GUESSES[i];
        }
    }
    warp_status status = start_from(c, best);
    c->fit.fixed = absent_terms(c->params->fisheye);
    return status == WARP_OK && !isnan(c->fit.rms) ? adjustment_run(&c->fit, MAX_STEPS, c->exec)
                                                   : status;
}

/* Hides the corners that miss by more than `limit` pixels. False if there are none, or too many. */
static bool hide_strays(board_view *view, const adjustment *fit, double limit)
{
    int before = view->visible, count = corner_count(fit->size);
    for (int i = 0; i < count; i++) {
        warp_point at = pinhole_project(&fit->camera, &view->pose, board_point(fit->size, i));
        if (squared_distance(at, view->corners[i]) > square(limit)) {
            view->corners[i] = (warp_point){NAN, NAN};
            view->visible--;
        }
    }
    return view->visible < before && view->visible >= MIN_KEPT * count;
}

/* If one view is far worse than the rest, leaves out the few corners that are to blame, as those
 * beside a patch of glare are, or else the whole view, as for a bent board. */
static bool drop_outlier(calibrator *c)
{
    adjustment *fit = &c->fit;
    board_view *worst = fit->views;
    double error = 0, corners = 0;
    for (board_view *view = fit->views; view < fit->views + fit->count; view++) {
        error += view->error;
        corners += view->visible;
        if (view->error / view->visible > worst->error / worst->visible)
            worst = view;
    }
    double own = sqrt(worst->error / worst->visible);
    double rest = sqrt((error - worst->error) / (corners - worst->visible));
    double ratio = own > MAX_RMS * c->diagonal ? GROSS_OUTLIER_RATIO : OUTLIER_RATIO;
    if (fit->count <= MIN_VIEWS || !(own > ratio * rest && own > FAIR_RMS * c->diagonal))
        return false;
    if (!hide_strays(worst, fit, STRAY_RATIO * own))
        *worst = fit->views[--fit->count];
    return true;
}

/* Whether the corrected picture is filled to its corners, or the model turns back before them. */
static warp_status fills_frame(bool *fills, const calibrator *c)
{
    warp_lens_params lens = pinhole_lens(&c->fit.camera);
    warp_map *map;
    warp_status status = warp_map_lens(&map, &lens);
    if (status != WARP_OK)
        return status;
    double width = c->params->width, height = c->params->height;
    double xs[] = {0, width, 0, width}, ys[] = {0, 0, height, height};
    map->methods->backward(map, xs, ys, 4);
    *fills = !isnan(xs[0] + xs[1] + xs[2] + xs[3]);
    warp_map_free(map);
    return WARP_OK;
}

/* Where no board came near the picture's corners, the highest terms are free to run wild there.
 * They are dropped, one at a time, until the model holds across the frame or the fit suffers. */
static warp_status drop_wild_terms(calibrator *c)
{
    adjustment *fit = &c->fit;
    double allowed = 1.03 * fit->rms;
    for (int term = c->params->fisheye ? K4 : K3; term > K1; term--) {
        bool fills;
        warp_status status = fills_frame(&fills, c);
        if (status != WARP_OK || fills)
            return status;
        adjustment before = *fit;
        fit->camera.values[term] = 0;
        fit->fixed |= 1u << term;
        status = adjustment_run(fit, MAX_STEPS, c->exec);
        if (status != WARP_OK)
            return status;
        if (!(fit->rms <= allowed)) {
            *fit = before;
            return adjustment_run(fit, MAX_STEPS, c->exec);
        }
    }
    return WARP_OK;
}

/* Parallel boards, however many, cannot tell the focal length from their distance. */
static bool has_tilted_boards(const adjustment *fit)
{
    for (int i = 0; i < fit->count; i++)
        for (int j = 0; j < i; j++) {
            const double *a = fit->views[i].pose.axes[2], *b = fit->views[j].pose.axes[2];
            if (fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) < cos(MIN_TILT * WARP_PI / 180))
                return true;
        }
    return false;
}

static warp_status calibrate(calibration_finding *finding, calibrator *c)
{
    adjustment *fit = &c->fit;
    warp_status status = fit_camera(c);
    while (status == WARP_OK && drop_outlier(c))
        status = fit_camera(c);
    finding->reason = "the boards do not fit one camera of this model";
    if (status != WARP_OK || !(fit->rms < MAX_RMS * c->diagonal))
        return status;
    double deviations[INTRINSICS], worst = 0;
    if ((status = drop_wild_terms(c)) != WARP_OK ||
        (status = adjustment_deviations(deviations, fit, c->exec)) != WARP_OK)
        return status;
    double noise = max_double(fit->rms / sqrt(2), MIN_NOISE);
    for (int i = FOCAL_X; i <= CENTER_Y; i++)
        worst = max_double(worst, noise * deviations[i] / fit->camera.values[FOCAL_X]);
    finding->reason = "the boards do not determine the camera: take more photos, with the board "
                      "large in the frame and tilted in different directions";
    if (worst < MAX_DEVIATION && has_tilted_boards(fit))
        *finding = (calibration_finding){.found = true,
                                         .confidence = 1 - 0.5 * worst / MAX_DEVIATION,
                                         .lens = pinhole_lens(&fit->camera),
                                         .rms = fit->rms};
    return WARP_OK;
}

size_t calibration_scratch_bytes(int views, chessboard_size size)
{
    return views * sizeof(board_view) + (views + 2) * sizeof(warp_point) * corner_count(size) +
           1024;
}

static void list_views(calibrator *c)
{
    const calibration_params *params = c->params;
    adjustment *fit = &c->fit;
    int corners = corner_count(params->size);
    memcpy(c->corners, params->corners, sizeof *c->corners * corners * params->views);
    for (fit->count = 0; fit->count < params->views; fit->count++) {
        board_view *view = &fit->views[fit->count];
        view->corners = c->corners + (size_t)fit->count * corners;
        for (int i = 0; i < corners; i++)
            view->visible += !isnan(view->corners[i].x);
    }
}

bool calibration_solve(calibration_finding *finding, bool *used, const calibration_params *params,
                       const warp_exec *exec, api_error *error)
{
    *finding =
        (calibration_finding){.reason = "the whole board must be found in at least three photos"};
    for (int i = 0; i < params->views; i++)
        used[i] = params->views < MIN_VIEWS;
    if (params->views < MIN_VIEWS)
        return true;
    int corners = corner_count(params->size);
    calibrator c = {
        .params = params,
        .exec = exec,
        .diagonal = hypot(params->width, params->height),
        .fit = {.size = params->size, .views = calloc(params->views, sizeof(board_view))},
        .corners = calloc(params->views, corners * sizeof *c.corners),
        .scratch = calloc(corners, 2 * sizeof *c.scratch)};
    warp_status status = WARP_NO_MEMORY;
    if (c.fit.views && c.corners && c.scratch) {
        list_views(&c);
        status = calibrate(finding, &c);
        for (int i = 0; i < c.fit.count; i++)
            used[(c.fit.views[i].corners - c.corners) / corners] = true;
    }
    free(c.fit.views);
    free(c.corners);
    free(c.scratch);
    return api_check(error, status);
}
