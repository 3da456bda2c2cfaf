#include "server/sources/uploads_store.h"

#include <glib.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>

#include "server/base/clock.h"

#define FORMAT_KEY "FORMAT"
#define FORMAT_TEXT "imgwarp uploads 1"
#define OBJECTS "objects"
#define STRIPES 16
/* Replicas may share the store, so its size is counted again now and then. */
#define RECOUNT_SECONDS 60
#define RECOUNT_WHEN_FULL_SECONDS 1
/* A large store is counted less often: this many times as long as a count takes is added. */
#define PAUSE_PER_COUNTING_TIME 50

struct uploads {
    backend *files;
    download_limits *limits;
    uint64_t quota;
    double timeout;
    /* Locks. A change takes the one for its id's first digit, and a count takes them all. */
    pthread_mutex_t stripes[STRIPES];
    _Atomic int64_t used;
    _Atomic double counted, counting_time; /* `counted` is 0 at first */
    atomic_bool has_format_file;
    atomic_bool was_full; /* an upload has been refused since the last count */
};

uploads *uploads_create(backend *files, download_limits *limits, uint64_t quota, double timeout)
{
    uploads *store = g_new(uploads, 1);
    *store = (uploads){.files = files, .limits = limits, .quota = quota, .timeout = timeout};
    for (int i = 0; i < STRIPES; i++)
        pthread_mutex_init(&store->stripes[i], NULL);
    return store;
}

void uploads_free(uploads *store)
{
    for (int i = 0; store && i < STRIPES; i++)
        pthread_mutex_destroy(&store->stripes[i]);
    g_free(store);
}

bool uploads_key(char key[UPLOADS_KEY_SIZE], const char *id)
{
    if (!digest_read_hex(&(digest){0}, id))
        return false;
    char *fan = stpcpy(key, OBJECTS "/00/") - strlen("00/");
    memcpy(fan, id, 2);
    memcpy(fan + strlen("00/"), id, DIGEST_HEX_SIZE);
    return true;
}

static bool is_our_format(const api_bytes *file)
{
    size_t length = strlen(FORMAT_TEXT);
    return file->size >= length && memcmp(file->data, FORMAT_TEXT, length) == 0 &&
           (file->size == length || g_ascii_isspace(file->data[length]));
}

bool uploads_check_format(uploads *store, api_error *error)
{
    if (store->has_format_file)
        return true;
    download marker = {.limits = store->limits, .deadline = clock_now() + store->timeout};
    bool found = store->files->fetch(store->files, FORMAT_KEY, &marker, error);
    bool ours = found && is_our_format(&marker.file);
    download_discard(&marker);
    if (!found)
        return error->status == 404;
    store->has_format_file = ours;
    return ours || api_fail(error, 502, "source_failed",
                            "the uploads store has a format that this version cannot read: its "
                            "file " FORMAT_KEY " does not say \"" FORMAT_TEXT "\"");
}

/* Looks each time in a directory, which may have been deleted under a running server. */
static bool ensure_format_file(uploads *store, api_error *error)
{
    static const char text[] = FORMAT_TEXT "\n";
    uint64_t size;
    if (backend_is_local(store->files) &&
        !store->files->size_of(store->files, FORMAT_KEY, &size, error)) {
        if (error->status != 404)
            return false;
        store->has_format_file = false;
        store->counted = 0;
    } else if (!uploads_check_format(store, error)) {
        return false;
    }
    if (!store->has_format_file &&
        !store->files->put(store->files, FORMAT_KEY, text, strlen(text), error))
        return false;
    store->has_format_file = true;
    return true;
}

static bool count_is_due(const uploads *store)
{
    double interval = store->was_full ? RECOUNT_WHEN_FULL_SECONDS : RECOUNT_SECONDS;
    return store->counted == 0 ||
           clock_now() - store->counted > interval + PAUSE_PER_COUNTING_TIME * store->counting_time;
}

static bool count(uploads *store, api_error *error)
{
    double start = clock_now();
    uint64_t used;
    if (!store->files->measure(store->files, OBJECTS, &used, error))
        return false;
    store->used = (int64_t)used;
    store->counted = clock_now();
    store->counting_time = store->counted - start;
    store->was_full = false;
    return true;
}

static bool count_if_due(uploads *store, api_error *error)
{
    if (!count_is_due(store))
        return true;
    for (int i = 0; i < STRIPES; i++)
        pthread_mutex_lock(&store->stripes[i]);
    bool ok = !count_is_due(store) || count(store, error);
    for (int i = 0; i < STRIPES; i++)
        pthread_mutex_unlock(&store->stripes[i]);
    return ok;
}

static bool reserve(uploads *store, int64_t growth, api_error *error)
{
    if (atomic_fetch_add(&store->used, growth) + growth <= (int64_t)store->quota || growth <= 0)
        return true;
    store->used -= growth;
    store->was_full = true;
    return api_fail(error, 507, "store_full",
                    "the uploads would pass %" PRIu64 " bytes (--uploads-size); delete some",
                    store->quota);
}

/* An object that is there is written again, which repairs a damaged one. */
static bool write_object(uploads *store, const char *key, const api_part *image, api_error *error)
{
    uint64_t old_size = 0;
    if (!store->files->size_of(store->files, key, &old_size, error) && error->status != 404)
        return false;
    int64_t growth = (int64_t)image->size - (int64_t)old_size;
    if (!reserve(store, growth, error))
        return false;
    bool ok = store->files->put(store->files, key, image->data, image->size, error);
    if (!ok)
        store->used -= growth;
    return ok;
}

static bool remove_object(uploads *store, const char *key, api_error *error)
{
    uint64_t size;
    if (!store->files->size_of(store->files, key, &size, error) ||
        !store->files->remove(store->files, key, error))
        return false;
    store->used -= (int64_t)size;
    return true;
}

/* No image means removal. */
static bool change(uploads *store, const char *id, const api_part *image, api_error *error)
{
    char key[UPLOADS_KEY_SIZE];
    if (!uploads_key(key, id))
        return backend_fail_missing(error);
    pthread_mutex_t *stripe = &store->stripes[g_ascii_xdigit_value(*id)];
    pthread_mutex_lock(stripe);
    bool ok = image ? write_object(store, key, image, error) : remove_object(store, key, error);
    pthread_mutex_unlock(stripe);
    return ok;
}

bool uploads_put(uploads *store, const char *id, const api_part *image, api_error *error)
{
    return ensure_format_file(store, error) && count_if_due(store, error) &&
           change(store, id, image, error);
}

bool uploads_remove(uploads *store, const char *id, api_error *error)
{
    return uploads_check_format(store, error) && change(store, id, NULL, error);
}
