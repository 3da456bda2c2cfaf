/* The dialects that are on, each at its prefix. For the network thread. */
#ifndef SERVER_DIALECTS_MOUNTS_H
#define SERVER_DIALECTS_MOUNTS_H

#include "server/dialects/dialect.h"
#include "server/sources/source.h"

typedef struct mounts mounts;

/* Where an original is. */
typedef struct stored_key {
    source *source; /* NULL until it has been looked up */
    char *key;
} stored_key;

/* A translation as it is remembered. Reference-counted. */
typedef struct translated {
    const dialect *language;
    translation asked; /* without its spec */
    api_part spec;     /* as text */
    edit_level level;
    stored_key original, parts[TRANSLATION_MAX_PARTS];
} translated;

mounts *mounts_create(const config *settings, api_error *error);
/* Accepts NULL. */
void mounts_free(mounts *all);

/* The body that a dialect's health check at that path answers with; or NULL. */
const char *mounts_health(const mounts *all, const char *path);

/* Both give a reference, or NULL. `target` is the path and the query as they were sent, and
 * `spelling` the hash of that and of whatever `accepted` comes from. */
translated *mounts_recall(mounts *all, const digest *spelling);
translated *mounts_translate(mounts *all, const digest *spelling, const char *target,
                             format_set accepted, api_error *error);
/* Accepts NULL. */
void translated_release(translated *self);

#endif
