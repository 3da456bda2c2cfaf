/* JOB_MAP and JOB_FIT: questions about geometry that need no image. */
#include <math.h>

#include "api/job/kinds/methods.h"
#include "api/points/points.h"
#include "api/spec/spec.h"

/* A short number in JSON becomes a heap object, and again in the normal form and the answer. */
#define PARSED_JSON_RATIO 100
/* The equations of the largest spline, and their factors. */
#define FITTING_BYTES (80 << 20)

static bool plan(void *state, double *peak_bytes, job_context *context, api_error *error)
{
    (void)state;
    (void)error;
    double parsed = (double)context->request.image.size * PARSED_JSON_RATIO;
    /* The equations grow with the square of the points, each of which takes ten bytes or more. */
    double points = (double)context->request.image.size / 10;
    *peak_bytes = parsed + fmin(FITTING_BYTES, 2 * sizeof(double) * points * points);
    return true;
}

static bool run(job_result *result, void *state, job_context *context, api_error *error)
{
    (void)state;
    const job_request *request = &context->request;
    json_t *body = spec_json_read((const char *)request->image.data, request->image.size, error);
    if (!body)
        return false;
    json_t *answer =
        (request->kind == JOB_MAP ? geometry_map_points : geometry_fit)(body, request->exec, error);
    json_decref(body);
    return answer && answer_json(result, answer, error);
}

const job_methods points_job = {.plan = plan, .run = run};
