#include "server/jobs/cache_key.h"

#include <stdlib.h>
#include <string.h>

#include "api/spec/spec.h"

static void add_parts(hasher *hash, const GArray *parts)
{
    for (unsigned i = 0; i < parts->len; i++) {
        const hashed_part *other = &g_array_index(parts, hashed_part, i);
        hasher_add_text(hash, other->part.name);
        hasher_add(hash, &other->hash, sizeof(digest));
    }
}

/* Adds the length of its text to `size`. False when out of memory. */
static bool add_json(hasher *hash, size_t *size, const json_t *value)
{
    char *canonical = value ? spec_canonical(value) : NULL;
    bool ok = !value || canonical;
    hasher_add_text(hash, canonical ? canonical : "");
    *size += canonical ? strlen(canonical) : 0;
    free(canonical);
    return ok;
}

bool cache_key_hash_spec(digest *spec_hash, job_inputs *inputs, const digest *fingerprint,
                         api_error *error)
{
    char choices[64];
    g_snprintf(choices, sizeof choices, "%d %x %d", inputs->kind, inputs->accepted, inputs->zip);
    hasher *hash = hasher_create();
    hasher_add(hash, fingerprint, sizeof *fingerprint);
    hasher_add_text(hash, choices);
    size_t size = 0;
    bool ok = add_json(hash, &size, inputs->spec) && add_json(hash, &size, inputs->options);
    hasher_add_text(hash, inputs->include ? inputs->include : "");
    add_parts(hash, inputs->parts);
    *spec_hash = hasher_finish(hash);
    hasher_free(hash);
    return ok ? job_inputs_count_spec(inputs, size, error) : api_fail_memory(error);
}

digest cache_key(const digest *spec_hash, const digest *image)
{
    const digest both[] = {*spec_hash, *image};
    return digest_of(both, sizeof both);
}

digest cache_key_hash_files(const job_inputs *inputs)
{
    hasher *hash = hasher_create();
    hasher_add(hash, &inputs->image.hash, sizeof(digest));
    add_parts(hash, inputs->parts);
    digest files = hasher_finish(hash);
    hasher_free(hash);
    return files;
}
