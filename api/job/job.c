#include "api/job/job.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/codec/codec.h"
#include "api/job/geometries.h"
#include "api/job/kinds.h"
#include "api/ops/geometry/queries.h"

/* Headers, plans, fitted models and the libraries' small allocations. */
#define OVERHEAD_BYTES (2 << 20)
/* A short number in JSON becomes a heap object, and again in the normal form and the answer. */
#define PARSED_JSON_RATIO 100
/* The equations of the largest spline, and their factors. */
#define FITTING_BYTES (80 << 20)

bool job_engine_init(const char *program, api_error *error)
{
    json_object_seed(0);
    return codec_init(program, error);
}

static bool is_auto(const json_t *holder)
{
    return arg_is(json_object_get(holder, "output"), "format", "auto");
}

bool job_negotiates(const json_t *spec)
{
    const json_t *variants = json_object_get(spec, "variants");
    for (size_t i = 0; i < json_array_size(variants); i++)
        if (is_auto(json_array_get(variants, i)))
            return true;
    return !variants && is_auto(spec);
}

bool answer_json(job_result *result, json_t *value, api_error *error)
{
    char *text = value ? json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15)) : NULL;
    json_decref(value);
    if (!text)
        return api_fail_memory(error);
    result->body = (api_bytes){(uint8_t *)text, strlen(text)};
    snprintf(result->content_type, sizeof result->content_type, "application/json");
    return true;
}

static bool query_plan(job *work, api_error *error)
{
    (void)error;
    double parsed = (double)work->assets.request.image.size * PARSED_JSON_RATIO;
    /* The equations grow with the square of the points, each of which takes ten bytes or more. */
    double points = (double)work->assets.request.image.size / 10;
    work->peak_bytes = parsed + fmin(FITTING_BYTES, 2 * sizeof(double) * points * points);
    return true;
}

static bool query_run(job_result *result, job *work, api_error *error)
{
    const job_request *request = &work->assets.request;
    json_t *body = spec_json_read((const char *)request->image.data, request->image.size, error);
    if (!body)
        return false;
    json_t *answer =
        (request->kind == JOB_MAP ? geometry_map_points : geometry_fit)(body, request->exec, error);
    json_decref(body);
    return answer && answer_json(result, answer, error);
}

static const struct {
    bool has_image;
    bool (*plan)(job *work, api_error *error);
    bool (*run)(job_result *result, job *work, api_error *error);
} kinds[] = {
    [JOB_TRANSFORM] = {true, transform_plan, transform_run},
    [JOB_INFO] = {true, info_plan, info_run},
    [JOB_COMPARE] = {true, compare_plan, compare_run},
    [JOB_MAP] = {false, query_plan, query_run},
    [JOB_FIT] = {false, query_plan, query_run},
    [JOB_PRELOAD] = {true, preload_plan, preload_run},
};

static bool open_image(job *work, api_error *error)
{
    job_request *request = &work->assets.request;
    if (!request->spec)
        request->spec = work->default_spec = spec_read(&(spec_request){0}, error);
    if (!request->spec || !input_open(&work->image, &work->assets, &request->image,
                                      json_object_get(request->spec, "input"), error))
        return false;
    work->image.store = request->frame_store;
    return true;
}

job *job_plan(const job_request *request, api_error *error)
{
    job *work = calloc(1, sizeof *work);
    if (!work) {
        api_fail_memory(error);
        return NULL;
    }
    work->assets.request = *request;
    if ((!kinds[request->kind].has_image || open_image(work, error)) &&
        kinds[request->kind].plan(work, error))
        return work;
    job_free(work);
    return NULL;
}

size_t job_peak_bytes(const job *work)
{
    return estimate_to_size(work->peak_bytes + work->assets.fitting_bytes + work->assets.map_bytes +
                            OVERHEAD_BYTES);
}

bool job_run(job_result *result, job *work, api_error *error)
{
    *result = (job_result){0};
    work->assets.decode_ms = 0;
    double start = clock_ms();
    bool ok = kinds[work->assets.request.kind].run(result, work, error);
    result->warnings = work->assets.warnings;
    if (work->image.header)
        result->warnings |= work->image.header->warnings;
    result->decode_ms = work->assets.decode_ms;
    result->transform_ms = clock_ms() - start - result->decode_ms - result->encode_ms;
    return ok;
}

void job_free(job *work)
{
    if (!work)
        return;
    outputs_free(&work->outputs);
    pipeline_free(&work->compared[0]);
    pipeline_free(&work->compared[1]);
    geometries_free(&work->assets);
    input_close(&work->image);
    input_close(&work->reference);
    json_decref(work->default_spec);
    free(work);
}
