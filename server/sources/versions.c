#include "server/sources/versions.h"

#include <glib.h>

#include "server/base/lru.h"

struct versions {
    lru *by_key;
    double fresh_seconds, stale_seconds;
};

versions *versions_create(unsigned capacity, double fresh_seconds, double stale_seconds)
{
    versions *table = g_new(versions, 1);
    *table = (versions){lru_create((lru_params){capacity, .release = g_free}), fresh_seconds,
                        stale_seconds};
    return table;
}

void versions_free(versions *table)
{
    lru_free(table->by_key);
    g_free(table);
}

file_version *versions_find(versions *table, const digest *key)
{
    return lru_find(table->by_key, key);
}

void versions_set(versions *table, const digest *key, const file_version *version)
{
    lru_put(table->by_key, key, g_memdup2(version, sizeof *version), 1);
}

void versions_remove(versions *table, const digest *key)
{
    lru_remove(table->by_key, key);
}

bool version_is_fresh(const versions *table, const file_version *version, double now)
{
    return now - version->checked < table->fresh_seconds;
}

bool version_may_be_stale(const versions *table, const file_version *version, double now)
{
    return !version->facts.must_revalidate &&
           now - version->checked < table->fresh_seconds + table->stale_seconds;
}

bool version_awaits_retry(const versions *table, const file_version *version, double now)
{
    return version->failed && now - version->failed < table->fresh_seconds &&
           version_may_be_stale(table, version, now);
}
