#include "server/work/order.h"

#include <stdlib.h>
#include <string.h>

#include "api/spec/spec.h"

#define SMALL_SPEC_BYTES 16384
#define PARSED_BYTES_PER_BYTE 24

order *order_create(const service *parts, job_kind kind)
{
    order *wanted = g_new0(order, 1);
    wanted->service = parts;
    wanted->kind = kind;
    wanted->parts = g_array_new(FALSE, FALSE, sizeof(order_part));
    return wanted;
}

void order_free(order *wanted)
{
    if (wanted->release)
        wanted->release(wanted->holder);
    json_decref(wanted->spec);
    if (wanted->spec_bytes)
        budget_return_upload(wanted->service->memory, wanted->spec_bytes);
    g_free(wanted->include);
    g_array_unref(wanted->parts);
    g_free(wanted);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const order_part *)a)->part.name, ((const order_part *)b)->part.name);
}

static void hash_parts(hasher *hash, const order *wanted)
{
    for (unsigned i = 0; i < wanted->parts->len; i++) {
        const order_part *other = &g_array_index(wanted->parts, order_part, i);
        hasher_add_text(hash, other->part.name);
        hasher_add(hash, &other->hash, sizeof(digest));
    }
}

digest order_key(const order_recipe *recipe, const digest *image_hash)
{
    const digest both[] = {recipe->hash, *image_hash};
    return digest_of(both, sizeof both);
}

void order_set_image(order *wanted, order_part image)
{
    wanted->image = image;
    hasher *hash = hasher_create();
    hasher_add(hash, &image.hash, sizeof(digest));
    hash_parts(hash, wanted);
    wanted->identity = (job_identity){hasher_finish(hash), order_key(&wanted->recipe, &image.hash)};
    hasher_free(hash);
}

/* Thousands of points take far more room parsed than written, and stay while the job is queued. */
static bool count_spec(order *wanted, size_t text_size, api_error *error)
{
    if (text_size < SMALL_SPEC_BYTES)
        return true;
    uint64_t bytes = text_size * PARSED_BYTES_PER_BYTE;
    if (!budget_take_upload(wanted->service->memory, wanted->held_bytes, bytes, error))
        return false;
    wanted->spec_bytes = bytes;
    return true;
}

bool order_seal(order *wanted, api_error *error)
{
    char *canonical = wanted->spec ? spec_canonical(wanted->spec) : NULL;
    if (wanted->spec && !canonical)
        return api_fail_memory(error);
    char choices[64];
    g_snprintf(choices, sizeof choices, "%s %d %d %x %x %d", IMGWARP_VERSION, JOB_ENGINE_VERSION,
               wanted->kind, wanted->accepted, wanted->service->settings->allowed_formats,
               wanted->zip);
    g_array_sort(wanted->parts, compare_names);
    hasher *hash = hasher_create();
    hasher_add_text(hash, choices);
    hasher_add_text(hash, canonical ? canonical : "");
    hasher_add_text(hash, wanted->include ? wanted->include : "");
    hash_parts(hash, wanted);
    wanted->recipe.hash = hasher_finish(hash);
    hasher_free(hash);
    order_set_image(wanted, wanted->image);
    bool ok = count_spec(wanted, canonical ? strlen(canonical) : 0, error);
    free(canonical);
    return ok;
}

/* What planning holds while the job waits for room counts as an upload. Counted as a running job's,
 * it would be waited for, by this job too. */
typedef struct reservation {
    budget *memory;
    uint64_t inputs, planning, running;
    bool admitted;
    api_error refusal; /* says more than the job can, which learns only of a no */
} reservation;

static bool reserve_more(void *opaque, size_t bytes)
{
    reservation *held = opaque;
    uint64_t total = held->inputs + held->planning + held->running;
    bool ok = held->admitted ? budget_grow_job(held->memory, total, bytes, &held->refusal)
                             : budget_take_upload(held->memory, total, bytes, &held->refusal);
    if (ok)
        *(held->admitted ? &held->running : &held->planning) += bytes;
    return ok;
}

static bool plan_and_run(job_result *result, const order *wanted, const job_frame_store *frames,
                         const warp_exec *exec, api_error *error)
{
    const service *parts = wanted->service;
    api_part *others = g_new(api_part, wanted->parts->len);
    for (unsigned i = 0; i < wanted->parts->len; i++)
        others[i] = g_array_index(wanted->parts, order_part, i).part;
    reservation held = {.memory = parts->memory, .inputs = wanted->held_bytes + wanted->spec_bytes};
    job_request request = {
        .kind = wanted->kind,
        .spec = wanted->spec,
        .image = wanted->image.part,
        .parts = others,
        .part_count = (int)wanted->parts->len,
        .accepted = wanted->accepted,
        .allowed = parts->settings->allowed_formats,
        .zip = wanted->zip,
        .include = wanted->include,
        .max_pixels = parts->settings->max_pixels,
        .exec = exec,
        .frame_store = frames,
        .reserve = reserve_more,
        .reserve_opaque = &held,
    };
    job *work = job_plan(&request, error);
    uint64_t peak = work ? job_peak_bytes(work) : 0;
    uint64_t own = held.inputs + held.planning;
    held.admitted = work && budget_take_job(parts->memory, peak, own, exec, error);
    held.running = held.admitted ? peak : 0;
    bool ok = held.admitted && job_run(result, work, error);
    if (!ok && held.refusal.status)
        *error = held.refusal;
    job_free(work);
    budget_return_upload(parts->memory, held.planning);
    budget_return_job(parts->memory, held.running);
    g_free(others);
    return ok;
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

static bool has_unused_part(const order *wanted)
{
    for (unsigned i = 0; i < wanted->parts->len; i++) {
        const char *name = g_array_index(wanted->parts, order_part, i).part.name;
        bool compared = wanted->kind == JOB_COMPARE && strcmp(name, "reference") == 0;
        if (!compared && !refers_to(wanted->spec, name))
            return true;
    }
    return false;
}

static bool run_watched(job_result *result, void *opaque, const warp_exec *exec, api_error *error)
{
    const order *wanted = opaque;
    const config *settings = wanted->service->settings;
    board *shared = wanted->service->board;
    int slot =
        board_enter(shared, &wanted->identity, settings->timeout + settings->stuck_after, error);
    if (slot < 0)
        return false;
    bool ok = plan_and_run(result, wanted, wanted->frame_store, exec, error);
    /* A frame for the store is decoded whole. That takes more memory, and meets damage that a crop
     * would stop short of; neither may decide the answer. */
    if (!ok && wanted->frame_store && !warp_exec_cancelled(exec))
        ok = plan_and_run(result, wanted, NULL, exec, error);
    if (ok && has_unused_part(wanted))
        result->warnings |= WARNING_BIT(WARNING_UNUSED_PART);
    board_leave(shared, slot, ok || !warp_exec_cancelled(exec));
    return ok;
}

static void release(void *wanted)
{
    order_free(wanted);
}

flight_work order_work(order *wanted)
{
    return (flight_work){.run = run_watched, .release = release, .opaque = wanted};
}
