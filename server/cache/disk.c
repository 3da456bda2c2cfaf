#include "server/cache/disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/base/files.h"
#include "server/base/lru.h"

#define BLOCK_BYTES 4096
/* There is one writer, so one name serves every file that is not yet whole. */
#define PARTIAL_NAME "partial"

typedef struct disk {
    tier base;
    char *folder;
    uint64_t capacity;
    lru *index;              /* of the files, by the room they take; it has no values */
    pthread_mutex_t writing; /* for `locked`, and for changes to the folder */
    DIR *locked;             /* NULL until the index matches the folder */
} disk;

typedef struct found_file {
    digest key;
    uint64_t size;
    double used;
} found_file;

static uint64_t in_blocks(uint64_t size)
{
    return (MAX(size, 1) + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
}

static bool fail(api_error *error, const char *action, const disk *store)
{
    return tier_fail(error, "cannot %s %s: %s", action, store->folder, g_strerror(errno));
}

static void shrink_to(disk *store, uint64_t most)
{
    char name[DIGEST_HEX_SIZE];
    for (digest key; lru_evict(store->index, &key, most);) {
        digest_hex(name, &key);
        unlinkat(dirfd(store->locked), name, 0);
    }
}

static int compare_use(const void *a, const void *b)
{
    double first = ((const found_file *)a)->used, second = ((const found_file *)b)->used;
    return (first > second) - (first < second);
}

/* Files that are not named by a key are not ours, and are left alone. */
static void rebuild_index(disk *store)
{
    GArray *files = g_array_new(FALSE, FALSE, sizeof(found_file));
    for (const struct dirent *item; (item = readdir(store->locked));) {
        found_file file;
        struct stat status;
        if (!digest_read_hex(&file.key, item->d_name) ||
            fstatat(dirfd(store->locked), item->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        file.size = status.st_size;
        file.used = status.st_mtim.tv_sec + status.st_mtim.tv_nsec * 1e-9;
        g_array_append_val(files, file);
    }
    g_array_sort(files, compare_use);
    lru_clear(store->index);
    for (unsigned i = 0; i < files->len; i++) {
        const found_file *file = &g_array_index(files, found_file, i);
        lru_put(store->index, &file->key, NULL, in_blocks(file->size));
    }
    g_array_unref(files);
}

static void unlock(disk *store)
{
    if (store->locked)
        closedir(g_steal_pointer(&store->locked));
}

static bool open_folder(disk *store, api_error *error)
{
    unlock(store);
    if (g_mkdir_with_parents(store->folder, 0700) != 0 || !(store->locked = opendir(store->folder)))
        return fail(error, "open", store);
    if (flock(dirfd(store->locked), LOCK_EX | LOCK_NB) != 0) {
        if (errno == EWOULDBLOCK)
            tier_fail(error, "another process writes to %s", store->folder);
        else
            fail(error, "lock", store);
        unlock(store);
        return false;
    }
    unlinkat(dirfd(store->locked), PARTIAL_NAME, 0);
    rebuild_index(store);
    shrink_to(store, store->capacity);
    return true;
}

/* Someone may have removed the folder, or moved it away, to empty the cache. */
static bool holds_folder(const disk *store)
{
    struct stat held, named;
    return store->locked && fstat(dirfd(store->locked), &held) == 0 &&
           stat(store->folder, &named) == 0 && held.st_dev == named.st_dev &&
           held.st_ino == named.st_ino;
}

static bool prepare(tier *self, api_error *error)
{
    disk *store = (disk *)self;
    pthread_mutex_lock(&store->writing);
    bool ok = open_folder(store, error);
    pthread_mutex_unlock(&store->writing);
    return ok;
}

/* For a full disk, since uploads share it and cannot be made again. */
static bool give_back(disk *store, uint64_t bytes)
{
    uint64_t used = lru_measure(store->index).cost;
    shrink_to(store, MIN(used / 10 * 9, used - MIN(bytes, used)));
    return used > 0;
}

bool disk_tier_reclaim(void *self, dev_t device, uint64_t bytes)
{
    disk *store = self;
    struct stat status;
    api_error ignored;
    pthread_mutex_lock(&store->writing);
    bool freed = stat(store->folder, &status) == 0 && status.st_dev == device &&
                 (holds_folder(store) || open_folder(store, &ignored)) && give_back(store, bytes);
    pthread_mutex_unlock(&store->writing);
    return freed;
}

/* Nothing is synced: what a power cut leaves incomplete fails its checksum. */
static bool write_file(int folder, const api_bytes *body, const record_trailer *trailer)
{
    char name[DIGEST_HEX_SIZE];
    digest_hex(name, &trailer->key);
    int fd = openat(folder, PARTIAL_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return false;
    bool ok = write_fully(fd, body->data, body->size) && write_fully(fd, trailer, sizeof *trailer);
    return close(fd) == 0 && ok && renameat(folder, PARTIAL_NAME, folder, name) == 0;
}

static bool add_record(disk *store, const api_bytes *body, const record_trailer *trailer,
                       api_error *error)
{
    if (!holds_folder(store) && !open_folder(store, error))
        return false;
    uint64_t cost = in_blocks(body->size + sizeof *trailer);
    shrink_to(store, store->capacity - MIN(cost, store->capacity));
    if (write_file(dirfd(store->locked), body, trailer)) {
        lru_put(store->index, &trailer->key, NULL, cost);
        return true;
    }
    bool full = errno == ENOSPC || errno == EDQUOT;
    fail(error, "write in", store);
    unlinkat(dirfd(store->locked), PARTIAL_NAME, 0);
    if (full)
        give_back(store, 0);
    return false;
}

static bool put(tier *self, const api_bytes *body, const record_trailer *trailer, api_error *error)
{
    disk *store = (disk *)self;
    pthread_mutex_lock(&store->writing);
    bool ok = add_record(store, body, trailer, error);
    pthread_mutex_unlock(&store->writing);
    return ok;
}

/* One read is enough: a record that is too long, or is read short, fails its checksum later. */
static bool read_file(api_bytes *record, int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return false;
    size_t size = MIN((size_t)status.st_size, RECORD_MAX_SIZE);
    uint8_t *data = malloc(MAX(size, 1));
    ssize_t count = data ? read(fd, data, size) : -1;
    if (count < 0)
        free(data);
    else
        *record = (api_bytes){data, count};
    return count >= 0;
}

static bool get(tier *self, api_bytes *record, const digest *key, api_error *error)
{
    disk *store = (disk *)self;
    char name[DIGEST_HEX_SIZE];
    digest_hex(name, key);
    char *path = g_build_filename(store->folder, name, NULL);
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    bool ok = (fd < 0 ? errno == ENOENT : read_file(record, fd)) || fail(error, "read in", store);
    if (fd >= 0) {
        futimens(fd, NULL);          /* so that the order of use outlasts a restart */
        lru_find(store->index, key); /* marks it as used */
        close(fd);
    }
    g_free(path);
    return ok;
}

static cache_use measure(tier *self)
{
    lru_use use = lru_measure(((disk *)self)->index);
    return (cache_use){use.cost, use.entries, use.evictions};
}

static void destroy(tier *self)
{
    disk *store = (disk *)self;
    unlock(store);
    pthread_mutex_destroy(&store->writing);
    lru_free(store->index);
    g_free(store->folder);
    g_free(store);
}

tier *disk_tier_create(const char *folder, uint64_t capacity)
{
    uint64_t room = capacity / BLOCK_BYTES * BLOCK_BYTES;
    disk *store = g_new(disk, 1);
    *store = (disk){
        .base = {"disk", prepare, get, put, measure, destroy,
                 .largest_body = room - MIN(room, sizeof(record_trailer))},
        .folder = g_strdup(folder),
        .capacity = capacity,
        /* shrink_to does the evicting, since it must remove the files too. */
        .index = lru_create((lru_params){.capacity = UINT64_MAX}),
    };
    pthread_mutex_init(&store->writing, NULL);
    return &store->base;
}
