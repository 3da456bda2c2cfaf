#include "server/jobs/job_inputs.h"

#include <string.h>

#include "server/sources/original.h"

#define SMALL_SPEC_BYTES 16384
#define PARSED_BYTES_PER_BYTE 24

job_inputs *job_inputs_create(job_kind kind, budget *memory)
{
    job_inputs *inputs = g_new(job_inputs, 1);
    *inputs = (job_inputs){kind, .parts = g_array_new(FALSE, FALSE, sizeof(hashed_part)),
                           .memory = memory};
    return inputs;
}

static void release_original(void *file)
{
    original_release(file);
}

void job_inputs_free(job_inputs *inputs)
{
    if (!inputs)
        return;
    if (inputs->owner.release)
        inputs->owner.release(inputs->owner.opaque, inputs->memory);
    if (inputs->read_ahead)
        ticket_leave(inputs->read_ahead);
    g_free(inputs->read_ahead);
    if (inputs->spec_bytes)
        budget_return_upload(inputs->memory, inputs->spec_bytes);
    json_decref(inputs->spec);
    json_decref(inputs->options);
    g_free(inputs->include);
    g_array_unref(inputs->parts);
    g_clear_pointer(&inputs->given_parts, g_array_unref);
    g_slist_free_full(inputs->originals, release_original);
    g_free(inputs);
}

/* Thousands of points take far more room parsed than written, and stay while the job is queued. */
bool job_inputs_count_spec(job_inputs *inputs, size_t text_size, api_error *error)
{
    if (text_size < SMALL_SPEC_BYTES)
        return true;
    uint64_t bytes = text_size * PARSED_BYTES_PER_BYTE;
    if (!budget_take_upload(inputs->memory, inputs->owner.bytes, bytes, error))
        return false;
    inputs->spec_bytes = bytes;
    return true;
}

const hashed_part *hashed_part_find(const GArray *parts, const char *name)
{
    for (unsigned i = 0; i < parts->len; i++)
        if (strcmp(g_array_index(parts, hashed_part, i).part.name, name) == 0)
            return &g_array_index(parts, hashed_part, i);
    return NULL;
}
