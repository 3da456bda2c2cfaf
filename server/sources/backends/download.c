#include "server/sources/backends/download.h"

#include <glib.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool download_is_abandoned(const download *into)
{
    return into->abandoned && *into->abandoned;
}

static bool check_size(const download *into, uint64_t size, api_error *error)
{
    return size <= into->limits->largest ||
           api_fail(error, 413, "original_too_large",
                    "the original is larger than the limit of %" PRIu64 " bytes (--max-upload)",
                    into->limits->largest);
}

static bool resize(download *into, size_t capacity, api_error *error)
{
    uint8_t *moved = realloc(into->file.data, MAX(capacity, 1));
    if (!moved)
        return api_fail_memory(error);
    into->file.data = moved;
    into->capacity = capacity;
    return true;
}

bool download_expect(download *into, uint64_t size, api_error *error)
{
    return check_size(into, size, error) &&
           budget_check_upload(into->limits->memory, 0, size, error) && resize(into, size, error);
}

/* Memory is taken as bytes arrive, so that a source which stalls holds little of it. */
bool download_append(download *into, const void *data, size_t size, api_error *error)
{
    download_limits *limits = into->limits;
    size_t total = into->file.size + size;
    uint64_t held = limits->held;
    if (!check_size(into, total, error))
        return false;
    if (held > into->file.size && held + size > limits->share)
        return api_fail(error, 503, "memory_full",
                        "downloads from this source fill their share of the memory budget "
                        "(--memory-limit); try again later");
    if ((total > into->capacity && !resize(into, MIN(2 * total, limits->largest), error)) ||
        !budget_take_upload(limits->memory, into->file.size, size, error))
        return false;
    memcpy(into->file.data + into->file.size, data, size);
    into->file.size = total;
    limits->held += size;
    return true;
}

api_bytes download_take(download *from)
{
    api_error ignored; /* if it cannot shrink, the larger block does as well */
    if (from->capacity > from->file.size)
        resize(from, from->file.size, &ignored);
    api_bytes file = from->file;
    from->limits->held -= file.size;
    from->file = (api_bytes){0};
    from->capacity = 0;
    return file;
}

void download_discard(download *from)
{
    api_bytes file = download_take(from);
    free(file.data);
    budget_return_upload(from->limits->memory, file.size);
}
