/* A place that keeps files by key: a directory, a web server or a bucket. Any thread may call any
 * function, and all but `is_unchanged` may wait. Keys have passed backend_check_key. Errors are for
 * clients, so they name no path, host or secret. */
#ifndef SERVER_SOURCES_BACKENDS_BACKEND_H
#define SERVER_SOURCES_BACKENDS_BACKEND_H

#include "server/sources/backends/download.h"

typedef struct backend backend;

/* A missing key is a 404. */
struct backend {
    bool (*fetch)(backend *self, const char *key, download *into, api_error *error);
    /* Only where it costs next to nothing. False may also mean that it would have had to wait. */
    bool (*is_unchanged)(backend *self, const char *key, const char *validator);

    /* These four are NULL where files cannot be written. Changes are durable on return. */
    bool (*put)(backend *self, const char *key, const void *data, size_t size, api_error *error);
    bool (*remove)(backend *self, const char *key, api_error *error);
    bool (*size_of)(backend *self, const char *key, uint64_t *size, api_error *error);
    /* Adds up the files under a folder, and clears away what killed writers left there. */
    bool (*measure)(backend *self, const char *folder, uint64_t *size, api_error *error);

    void (*free)(backend *self);
};

/* `location` is a directory, an http(s):// base URL or s3://bucket/prefix. Nothing is contacted.
 * `timeout` bounds each call that has no deadline of its own. */
backend *backend_open(const char *location, double timeout, api_error *error);

backend *directory_open(const char *path);
backend *web_open(const char *base_url, api_error *error);
backend *bucket_open(const char *bucket_and_prefix, double timeout, api_error *error);

/* Whether a location, and the variables that it needs, could serve. The error shows no URL. */
bool backend_check_location(const char *location, bool for_writing, api_error *error);

/* A key is a relative path that leads only downward. */
bool backend_check_key(const char *key, api_error *error);

/* Both return false. */
bool backend_fail_missing(api_error *error);
bool backend_fail_late(api_error *error);

#endif
