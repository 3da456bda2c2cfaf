/* What each key of a source held when it was last fetched, and for how long that may be relied on.
 * For the network thread. */
#ifndef SERVER_SOURCES_VERSIONS_H
#define SERVER_SOURCES_VERSIONS_H

#include "server/base/digest.h"
#include "server/sources/backends/download.h"

typedef struct file_version {
    digest hash;
    source_facts facts;
    char validator[VALIDATOR_SIZE];
    double checked; /* when the source last confirmed it, by clock_now */
    double failed;  /* when the source was last found down since then; or 0 */
} file_version;

typedef struct versions versions;

/* A version is fresh for `fresh_seconds`. While its source is down it may be used for
 * `stale_seconds` more. With a capacity of 0 nothing is remembered. */
versions *versions_create(unsigned capacity, double fresh_seconds, double stale_seconds);
void versions_free(versions *table);

/* NULL if absent. The version lasts until the table is next changed. */
file_version *versions_find(versions *table, const digest *key);
/* Keeps a copy. */
void versions_set(versions *table, const digest *key, const file_version *version);
void versions_remove(versions *table, const digest *key);

bool version_is_fresh(const versions *table, const file_version *version, double now);
/* Whether it may be used although its source is down. */
bool version_may_be_stale(const versions *table, const file_version *version, double now);
/* The same, and the source failed so recently that it should not be asked again yet. */
bool version_awaits_retry(const versions *table, const file_version *version, double now);

#endif
