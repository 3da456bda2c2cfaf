/* JOB_DETECT for a lens: finds a chessboard in each part in turn, then calibrates from them all. */
#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/detect/lens/calibration.h"
#include "api/job/kinds/methods.h"
#include "api/job/options.h"
#include "api/job/run/parts.h"

typedef struct calibrate_state {
    const op_detector *preview_for;
    const api_part **photos;
    int photo_count;
    chessboard_size board;
    chessboard_size seen; /* the largest board of another size, to explain a failure */
    int width, height;    /* of the first photo */
    warp_point *corners;  /* of the boards found */
    const char **names;   /* of the parts that those were in */
    bool *used;
    int views;
} calibrate_state;

static bool list_photos(calibrate_state *work, const job_request *request, api_error *error)
{
    size_t most = (size_t)request->part_count + 1;
    work->photos = calloc(most, sizeof(const api_part *));
    work->names = calloc(most, sizeof *work->names);
    work->used = calloc(most, sizeof *work->used);
    work->corners = calloc(most * work->board.columns * work->board.rows, sizeof *work->corners);
    if (!work->photos || !work->names || !work->used || !work->corners) {
        api_fail_memory(error);
        return false;
    }
    int count = 0;
    if (request->image.size)
        work->photos[count++] = &request->image;
    for (int i = 0; i < request->part_count; i++)
        if (request->parts[i].data != request->image.data)
            work->photos[count++] = &request->parts[i];
    work->photo_count = count;
    return count ||
           api_fail(error, 400, "no_image", "send photos of a chessboard, as parts of any name");
}

/* Some cameras save a picture a pixel larger now and then. */
static bool check_size(calibrate_state *work, warp_shape shape, api_error *error)
{
    if (!work->width) {
        work->width = shape.width;
        work->height = shape.height;
    }
    return (abs(shape.width - work->width) <= 1 && abs(shape.height - work->height) <= 1) ||
           api_fail(error, 422, "unequal_sizes",
                    "it is %dx%d, and the first photo is %dx%d; all must come from one camera, at "
                    "one size and the same way up",
                    shape.width, shape.height, work->width, work->height);
}

static bool plan_photo(double *bytes, calibrate_state *work, job_context *context,
                       const api_part *photo, api_error *error)
{
    still_image image = {0};
    const pipeline *pipe = &image.pipe;
    bool ok = still_plan_part(&image, context, photo, NULL, work->preview_for, error) &&
              check_size(work, pipe->unreduced, error);
    if (ok)
        *bytes = estimate_from_decoder(pipe) +
                 estimate_preview(work->preview_for, pipe->unreduced) +
                 (double)chessboard_scratch_bytes(pipe->output);
    still_free(&image);
    return ok || part_blame(photo->name, error);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    calibrate_state *work = opaque;
    const json_t *spec = context->request.spec;
    if (json_array_size(json_object_get(spec, "ops")))
        return api_fail(error, 422, "conflicting_arguments",
                        "a lens is calibrated from photos as they were taken; send no operations");
    warp_point board = value_point(json_object_get(context->request.options, "board"), 0, 0);
    work->board = (chessboard_size){(int)board.x, (int)board.y};
    work->preview_for = detection_named("lens")->detector;
    if (!list_photos(work, &context->request, error))
        return false;
    for (int i = 0; i < work->photo_count; i++) {
        double bytes = 0;
        if (!plan_photo(&bytes, work, context, work->photos[i], error))
            return false;
        *peak_bytes = fmax(*peak_bytes, bytes);
    }
    *peak_bytes += (double)calibration_scratch_bytes(work->photo_count, work->board) +
                   board.x * board.y * work->photo_count * sizeof *work->corners;
    return true;
}

static bool find_board(calibrate_state *work, job_context *context, const api_part *photo,
                       api_error *error)
{
    op_preview preview;
    if (!context->loader.load(context->loader.opaque, &preview, photo, NULL, work->preview_for,
                              error))
        return false;
    chessboard_finding board;
    warp_point *corners =
        work->corners + (size_t)work->views * work->board.columns * work->board.rows;
    bool ok = chessboard_detect(&board, corners, &preview.image, op_preview_scale(&preview),
                                work->board, context->request.exec, error);
    warp_image_free(&preview.image);
    if (ok && board.found)
        work->names[work->views++] = photo->name;
    else if (ok && board.seen.columns * board.seen.rows > work->seen.columns * work->seen.rows)
        work->seen = board.seen;
    return ok;
}

static json_t *lens_json(const warp_lens_params *lens)
{
    const double *k = lens->k;
    /* The operation counts from the first pixel's centre, as OpenCV does. */
    return json_pack("{s:s, s:s, s:o, s:o, s:o, s:o, s:o, s:o*}", "op", "lens", "model",
                     lens->fisheye ? "fisheye" : "brown", "fx", op_rounded(lens->focal.x, 3), "fy",
                     op_rounded(lens->focal.y, 3), "cx", op_rounded(lens->center.x - 0.5, 3), "cy",
                     op_rounded(lens->center.y - 0.5, 3), "k",
                     json_pack("[oooo*]", op_rounded(k[0], 8), op_rounded(k[1], 8),
                               op_rounded(k[2], 8), lens->fisheye ? op_rounded(k[3], 8) : NULL),
                     "p",
                     lens->fisheye
                         ? NULL
                         : json_pack("[oo]", op_rounded(lens->p[0], 8), op_rounded(lens->p[1], 8)));
}

/* A part's name is the client's text, and need not be UTF-8. */
static json_t *name_json(const char *name)
{
    char *valid = g_utf8_make_valid(name, -1);
    json_t *value = json_string(valid);
    g_free(valid);
    return value;
}

static json_t *used_names(const calibrate_state *work)
{
    json_t *names = json_array();
    for (int i = 0; i < work->views; i++) {
        if (work->used[i] && json_array_append_new(names, name_json(work->names[i])) != 0) {
            json_decref(names);
            return NULL;
        }
    }
    return names;
}

static json_t *describe(const calibrate_state *work, const calibration_finding *camera)
{
    if (camera->found)
        return json_pack("{s:o, s:o, s:o}", "rms", op_rounded(camera->rms, 4), "used",
                         used_names(work), "op", lens_json(&camera->lens));
    char reason[128];
    snprintf(reason, sizeof reason,
             "no photo has a board of %dx%d inner corners; the largest seen has %dx%d",
             work->board.columns, work->board.rows, work->seen.columns, work->seen.rows);
    return json_pack("{s:s, s:[]}", "reason",
                     !work->views && work->seen.columns ? reason : camera->reason, "used");
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    calibrate_state *work = opaque;
    for (int i = 0; i < work->photo_count; i++)
        if (!find_board(work, context, work->photos[i], error))
            return false;
    calibration_params params = {
        work->corners, work->views,  work->board,
        work->width,   work->height, arg_is(context->request.options, "model", "fisheye")};
    calibration_finding camera;
    if (!calibration_solve(&camera, work->used, &params, context->request.exec, error))
        return false;
    json_t *finding = op_finding(camera.found, camera.confidence, describe(work, &camera), error);
    return finding && answer_json(result, finding, error);
}

static void clear(void *opaque)
{
    calibrate_state *work = opaque;
    free((void *)work->photos);
    free((void *)work->names);
    free(work->used);
    free(work->corners);
}

const job_methods calibrate_job = {sizeof(calibrate_state), plan, run, clear};
