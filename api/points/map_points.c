#include <math.h>

#include "api/ops/geometry/control.h"
#include "api/points/points.h"
#include "api/spec/spec.h"
#include "core/base/numbers.h"

#define BATCH 256

const arg_def geometry_map_fields[] = {
    {"width", ARG_INTEGER, "The input's width, after its EXIF orientation.", .required = true,
     .min = 1, .max = WARP_MAX_SIDE},
    {"height", ARG_INTEGER, "The input's height, after its EXIF orientation.", .required = true,
     .min = 1, .max = WARP_MAX_SIDE},
    {"ops", ARG_OPS, "As in a spec. Those that move no pixel are skipped.", .preset = "[]"},
    {"points", ARG_LIST, "The points to map.", .preset = "[]", .max = CONTROL_MAX_POINTS,
     .item = ARG_ITEM(.type = ARG_POINT)},
    {"direction", ARG_CHOICE, "`forward` takes points of the input to the output.",
     .preset = "\"forward\"", .choices = ARG_CHOICES("forward", "backward")},
    {0},
};

typedef struct chain {
    warp_stage stages[SPEC_MAX_OPS * OP_MAX_STAGES];
    warp_map *maps[SPEC_MAX_OPS];
    int stage_count, map_count;
    warp_shape input, output;
} chain;

static bool add_op(chain *c, const json_t *args, const warp_exec *exec, api_error *error)
{
    const op_def *def = op_find(arg_text(args, "op"));
    if (!def->geometry)
        return true;
    op_geometry geometry = {0};
    bool ok =
        def->geometry(&geometry, &(op_call){.args = args, .input = c->output, .exec = exec}, error);
    c->maps[c->map_count++] = geometry.map;
    if (ok && (geometry.window_width || geometry.detector))
        return api_fail(error, 422, "needs_pixels",
                        "what this %s does depends on the pixels, and points are mapped without "
                        "any; crop by position, or use the operation that /v1/detect gives",
                        def->name);
    for (int i = 0; ok && i < geometry.stage_count; i++) {
        c->stages[c->stage_count++] = geometry.stages[i];
        c->output.width = geometry.stages[i].width;
        c->output.height = geometry.stages[i].height;
    }
    return ok;
}

static bool add_ops(chain *c, const json_t *ops, const warp_exec *exec, api_error *error)
{
    for (size_t i = 0; i < json_array_size(ops); i++) {
        if (!add_op(c, json_array_get(ops, i), exec, error)) {
            api_error_under_index(error, (int)i);
            return api_error_under(error, "ops");
        }
    }
    return true;
}

static warp_status carry(const chain *c, bool forward, double *xs, double *ys, int count,
                         const warp_exec *exec)
{
    warp_status status = WARP_OK;
    for (int i = 0; i < c->stage_count && status == WARP_OK; i++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        if (forward)
            status = warp_stage_forward(&c->stages[i], xs, ys, count, exec);
        else
            warp_stage_backward(&c->stages[c->stage_count - 1 - i], xs, ys, count);
    }
    return status;
}

/* Appends to `landed` the next batch of points that it lacks. */
static warp_status carry_batch(json_t *landed, const chain *c, const json_t *request,
                               const warp_exec *exec)
{
    const json_t *points = json_object_get(request, "points");
    bool forward = arg_is(request, "direction", "forward");
    warp_shape frame = forward ? c->input : c->output;
    size_t first = json_array_size(landed);
    int count = min_int(BATCH, (int)(json_array_size(points) - first));
    double xs[BATCH], ys[BATCH];
    for (int i = 0; i < count; i++) {
        warp_point point =
            value_point(json_array_get(points, first + i), frame.width, frame.height);
        xs[i] = point.x;
        ys[i] = point.y;
    }
    warp_status status = carry(c, forward, xs, ys, count, exec);
    for (int i = 0; i < count && status == WARP_OK; i++) {
        json_t *point = isfinite(xs[i] + ys[i]) ? json_pack("[ff]", xs[i], ys[i]) : json_null();
        if (json_array_append_new(landed, point) != 0)
            status = WARP_NO_MEMORY;
    }
    return status;
}

static json_t *answer_for(const chain *c, const json_t *request, const warp_exec *exec,
                          api_error *error)
{
    json_t *answer = json_pack("{s:i, s:i, s:[]}", "width", c->output.width, "height",
                               c->output.height, "points");
    json_t *landed = json_object_get(answer, "points");
    warp_status status = answer ? WARP_OK : WARP_NO_MEMORY;
    size_t count = json_array_size(json_object_get(request, "points"));
    while (status == WARP_OK && json_array_size(landed) < count)
        status = carry_batch(landed, c, request, exec);
    if (api_check(error, status))
        return answer;
    json_decref(answer);
    return NULL;
}

json_t *geometry_map_points(const json_t *body, const warp_exec *exec, api_error *error)
{
    json_t *request = spec_object_normalize(body, geometry_map_fields, "the request", error);
    if (!request)
        return NULL;
    warp_shape input = {arg_int(request, "width"), arg_int(request, "height"), 3, 8};
    chain c = {.input = input, .output = input};
    json_t *answer = add_ops(&c, json_object_get(request, "ops"), exec, error)
                         ? answer_for(&c, request, exec, error)
                         : NULL;
    for (int i = 0; i < c.map_count; i++)
        warp_map_free(c.maps[i]);
    json_decref(request);
    return answer;
}
