/* The operator's files of keys, presets and parts, which can be read again while the server runs.
 * For the network thread. */
#ifndef SERVER_JOBS_RELOADER_H
#define SERVER_JOBS_RELOADER_H

#include "server/base/lru.h"
#include "server/config/config.h"
#include "server/observe/logger.h"
#include "server/work/background.h"

/* What the names in a request mean, between one reload and the next. Any thread may read it. */
typedef struct definitions {
    json_t *presets;  /* or NULL */
    GArray *parts;    /* the hashed_parts of --part */
    lru *query_specs; /* reference-counted hashed_specs, by parameters_hash */
} definitions;

typedef struct reloader reloader;

reloader *reloader_create(const config *settings, logger *log, api_error *error);
/* After the pool and the mailbox. Accepts NULL. */
void reloader_free(reloader *files);

/* Has the files read again. If all are good, that replaces the definitions, and the keys in the
 * settings; otherwise nothing. The log says which. */
void reloader_ask(reloader *files);
/* Call it often: it starts the reading that was asked for, once the pool has room. */
void reloader_poll(reloader *files, pool *threads, mailbox *box);

/* The current ones, as a reference for definitions_release. */
definitions *reloader_definitions(const reloader *files);
/* Accepts NULL. */
void definitions_release(definitions *defined);

#endif
