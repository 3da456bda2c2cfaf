/* A place that keeps files by key: a directory, a web server or a bucket. Any thread may call any
 * function, and all but `is_unchanged` may wait. Keys have passed backend_check_key, unless they
 * are URLs. Errors are for clients, so they name no path, host or secret. */
#ifndef SERVER_SOURCES_BACKENDS_BACKEND_H
#define SERVER_SOURCES_BACKENDS_BACKEND_H

#include <sys/types.h>

#include "server/observe/logger.h"
#include "server/sources/backends/download.h"
#include "server/sources/backends/url_rules.h"

typedef struct backend backend;

/* A missing key is a 404. */
struct backend {
    bool (*fetch)(backend *self, const char *key, download *into, api_error *error);
    /* NULL unless files are local. Never waits: false also means that it could not tell at once. */
    bool (*is_unchanged)(backend *self, const char *key, const char *validator);

    /* These four are NULL where files cannot be written. Changes are durable on return. */
    bool (*put)(backend *self, const char *key, const void *data, size_t size, api_error *error);
    bool (*remove)(backend *self, const char *key, api_error *error);
    bool (*size_of)(backend *self, const char *key, uint64_t *size, api_error *error);
    /* Adds up the files under a folder, and clears away what killed writers left there. */
    bool (*measure)(backend *self, const char *folder, uint64_t *size, api_error *error);

    void (*free)(backend *self);
    bool keys_are_urls;
};

static inline bool backend_is_local(const backend *files)
{
    return files->is_unchanged;
}

/* Frees room on that device, for a write of that size. False if it has nothing more to free. */
typedef struct space_reclaimer {
    bool (*reclaim)(void *opaque, dev_t device, uint64_t bytes); /* or NULL */
    void *opaque;
} space_reclaimer;

typedef struct backend_params {
    double timeout;         /* for each call that has no deadline of its own */
    bool instance_metadata; /* may supply a bucket's credentials */
    logger *log;            /* NULL only for a backend that will not be used */
    space_reclaimer spare;  /* for when a directory's disk is full */
} backend_params;

/* `location` is a directory, an http(s):// base URL or s3://bucket/prefix. Nothing is contacted. */
backend *backend_open(const char *location, const backend_params *params, api_error *error);

backend *directory_open(const char *path, space_reclaimer spare);
backend *web_open(const char *base_url, api_error *error);
backend *bucket_open(const char *bucket_and_prefix, const backend_params *params, api_error *error);
/* Its keys are normalised URLs, of web servers or buckets. The rules are borrowed. */
backend *urls_open(const url_rules *rules, bool for_signed, const backend_params *params);

/* Checks a location, and the variables that it needs. The error shows no URL. */
bool backend_check_location(const char *location, bool for_writing, api_error *error);

/* A key must be a relative path without "." or ".." in it. */
bool backend_check_key(const char *key, api_error *error);

/* Both return false. */
bool backend_fail_missing(api_error *error);
bool backend_fail_late(api_error *error);

#endif
