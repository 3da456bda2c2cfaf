#include "server/cache/record.h"

#include <stdlib.h>
#include <string.h>

#define RECORD_VERSION 2

_Static_assert(sizeof(record_trailer) == 208, "the trailer is stored as it is, without padding");

static digest checksum(const api_bytes *body, const record_trailer *trailer)
{
    hasher *hash = hasher_create();
    hasher_add(hash, body->data, body->size);
    hasher_add(hash, trailer, offsetof(record_trailer, checksum));
    digest sum = hasher_finish(hash);
    hasher_free(hash);
    return sum;
}

record_trailer record_describe(const cache_entry *entry)
{
    const job_result *result = &entry->result;
    record_trailer trailer = {
        .key = entry->key,
        .width = GUINT32_TO_LE(result->width),
        .height = GUINT32_TO_LE(result->height),
        .warnings = GUINT32_TO_LE(result->warnings),
        .version = GUINT32_TO_LE(RECORD_VERSION),
    };
    g_strlcpy(trailer.content_type, result->content_type, sizeof trailer.content_type);
    trailer.checksum = checksum(&result->body, &trailer);
    return trailer;
}

static bool split(job_result *result, api_bytes record, const digest *key)
{
    record_trailer trailer;
    if (record.size < sizeof trailer)
        return false;
    result->body = (api_bytes){record.data, record.size - sizeof trailer};
    memcpy(&trailer, record.data + result->body.size, sizeof trailer);
    result->width = (int)GUINT32_FROM_LE(trailer.width);
    result->height = (int)GUINT32_FROM_LE(trailer.height);
    result->warnings = GUINT32_FROM_LE(trailer.warnings);
    g_snprintf(result->content_type, sizeof result->content_type, "%.*s",
               (int)sizeof trailer.content_type - 1, trailer.content_type);
    digest sum = checksum(&result->body, &trailer);
    return GUINT32_FROM_LE(trailer.version) == RECORD_VERSION && digest_equal(&trailer.key, key) &&
           digest_equal(&trailer.checksum, &sum);
}

cache_entry *record_open(api_bytes record, const digest *key)
{
    job_result result = {0};
    if (split(&result, record, key))
        return cache_entry_create(key, &result);
    free(record.data);
    return NULL;
}
