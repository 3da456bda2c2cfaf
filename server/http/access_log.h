/* What the log and the metrics say about one request. For the network thread only. */
#ifndef SERVER_HTTP_ACCESS_LOG_H
#define SERVER_HTTP_ACCESS_LOG_H

#include "server/config/config.h"
#include "server/observe/logger.h"
#include "server/observe/metrics.h"

/* nginx's number for a request whose client did not wait. It is logged, never sent. */
#define STATUS_CLIENT_LEFT 499

typedef struct access_record {
    char id[65];
    char *method, *path;
    const char *route, *code, *cache_state; /* static; the last two may be NULL */
    char *cause;                            /* of a 5xx, from g_malloc; or NULL */
    char *original;                         /* of a dialect's URL that failed; likewise */
    double started;
    int status;
    uint64_t received, sent;
    bool delivered;
} access_record;

/* Keeps the id that the client proposes, if it is a plain token; otherwise makes one. */
void access_record_begin(access_record *record, const char *method, const char *path,
                         const char *proposed_id);
/* Counts it, logs it and frees what it holds. */
void access_record_finish(access_record *record, const char *address, metrics *counts, logger *log,
                          log_level level);

#endif
