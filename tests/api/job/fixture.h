/* Requests on headerless noise, for the job tests. */
#ifndef TESTS_API_JOB_FIXTURE_H
#define TESTS_API_JOB_FIXTURE_H

#include <stdlib.h>
#include <string.h>

#include "api/job/job.h"
#include "api/spec/spec.h"
#include "tests/support/test.h"

static inline int start_engine(void **state)
{
    (void)state;
    api_error error;
    return job_engine_init("test", &error) ? 0 : -1;
}

/* The normal form of a spec with those operations, from raw pixels of that shape to `format`. */
static inline json_t *raw_spec(const char *ops, warp_shape shape, const char *format)
{
    json_t *text = json_sprintf(
        "{\"ops\": %s, \"output\": {\"format\": \"%s\"}, \"input\": {\"raw\": {\"width\": %d, "
        "\"height\": %d, \"channels\": %d, \"depth\": %d}}}",
        ops, format, shape.width, shape.height, shape.channels, shape.depth);
    api_error error;
    json_t *spec = spec_read(
        &(spec_request){.text = json_string_value(text), .text_size = json_string_length(text)},
        &error);
    if (!spec)
        fail_msg("%s: %s", ops, error.detail);
    json_decref(text);
    return spec;
}

static inline job_request raw_request(const json_t *spec, const warp_image *image)
{
    return (job_request){.spec = spec,
                         .image = {"image", image->data, warp_shape_bytes(warp_image_shape(image))},
                         .max_pixels = 1 << 28};
}

static inline bool try_job(job_result *result, const job_request *request, api_error *error)
{
    *result = (job_result){0};
    job *work = job_plan(request, error);
    bool ok = work && job_run(result, work, error);
    job_free(work);
    return ok;
}

/* The caller frees the body. */
static inline job_result run_job(const job_request *request)
{
    job_result result;
    api_error error;
    if (!try_job(&result, request, &error))
        fail_msg("%s at %s of %s", error.detail, error.pointer, json_dumps(request->spec, 0));
    return result;
}

#endif
