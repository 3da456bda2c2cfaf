#include "api/job/job.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/codec/codec.h"
#include "api/job/context.h"
#include "api/job/kinds/methods.h"
#include "api/job/run/parts.h"
#include "api/spec/spec.h"

/* Headers, plans, fitted models and the libraries' small allocations. */
#define OVERHEAD_BYTES (2 << 20)

struct job {
    job_context context;
    json_t *default_spec; /* stands in if the request has none */
    const job_methods *methods;
    void *state;
    double peak_bytes;
};

static const job_methods *const methods_of[] = {
    [JOB_TRANSFORM] = &transform_job, [JOB_INFO] = &info_job,  [JOB_COMPARE] = &compare_job,
    [JOB_MAP] = &points_job,          [JOB_FIT] = &points_job, [JOB_PRELOAD] = &preload_job,
    [JOB_DETECT] = &detect_job,
};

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

bool job_engine_init(const char *program, api_error *error)
{
    json_object_seed(0);
    return codec_init(program, error);
}

static bool is_auto(const json_t *holder)
{
    return output_options_read(json_object_get(holder, "output")).negotiates;
}

bool job_negotiates(const json_t *spec)
{
    const json_t *variants = json_object_get(spec, "variants");
    for (size_t i = 0; i < json_array_size(variants); i++)
        if (is_auto(json_array_get(variants, i)))
            return true;
    return !variants && is_auto(spec);
}

static bool refers_to(const json_t *value, const char *part_name)
{
    const char *text = json_string_value(value), *key;
    if (text)
        return text[0] == '@' && strcmp(text + 1, part_name) == 0;
    for (size_t i = 0; i < json_array_size(value); i++)
        if (refers_to(json_array_get(value, i), part_name))
            return true;
    const json_t *member;
    json_object_foreach ((json_t *)value, key, member) {
        /* Plain text may start with "@" too. */
        if (strcmp(key, "text") != 0 && refers_to(member, part_name))
            return true;
    }
    return false;
}

bool job_uses_part(const job_request *request, const char *name)
{
    bool has_reference = request->kind == JOB_COMPARE || arg_is(request->options, "what", "match");
    return (has_reference && strcmp(name, "reference") == 0) ||
           arg_is(request->options, "what", "lens") || refers_to(request->spec, name);
}

static bool plan(job *work, const job_request *request, api_error *error)
{
    job_context *context = &work->context;
    context->request = *request;
    parts_attach(context);
    if (!request->spec)
        context->request.spec = work->default_spec = spec_read(&(spec_request){0}, error);
    if (!context->request.spec)
        return false;
    work->methods =
        arg_is(request->options, "what", "lens") ? &calibrate_job : methods_of[request->kind];
    if (work->methods->state_size && !(work->state = calloc(1, work->methods->state_size)))
        return api_fail_memory(error);
    return work->methods->plan(work->state, &work->peak_bytes, context, error);
}

job *job_plan(const job_request *request, api_error *error)
{
    job *work = calloc(1, sizeof *work);
    if (work ? plan(work, request, error) : api_fail_memory(error))
        return work;
    job_free(work);
    return NULL;
}

size_t job_peak_bytes(const job *work)
{
    return estimate_to_size(work->peak_bytes + work->context.fitting_bytes + OVERHEAD_BYTES);
}

double job_seconds(const job *work)
{
    return work->context.seconds;
}

bool job_run(job_result *result, job *work, api_error *error)
{
    *result = (job_result){0};
    work->context.decode_ms = 0;
    double start = clock_ms();
    bool ok = work->methods->run(result, work->state, &work->context, error);
    result->warnings = work->context.warnings;
    result->decode_ms = work->context.decode_ms;
    result->encode_ms = work->context.encode_ms;
    result->transform_ms = clock_ms() - start - result->decode_ms - result->encode_ms;
    return ok;
}

void job_free(job *work)
{
    if (!work)
        return;
    if (work->state && work->methods->free)
        work->methods->free(work->state);
    free(work->state);
    geometry_cache_clear(&work->context);
    json_decref(work->default_spec);
    free(work);
}
