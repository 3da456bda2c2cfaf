/* What the log and the metrics say about one request. For the network thread only. */
#ifndef SERVER_HTTP_REPORT_H
#define SERVER_HTTP_REPORT_H

#include "server/service.h"

/* nginx's number for a request whose client did not wait. It is logged, never sent. */
#define STATUS_CLIENT_LEFT 499

typedef struct report {
    char id[65];
    char *method, *path;
    const char *route, *code, *cache_state; /* static; the last two may be NULL */
    double started;
    int status;
    uint64_t received, sent;
    bool delivered;
} report;

/* Keeps the id that the client proposes, if it is a plain token; otherwise makes one. */
void report_begin(report *record, const char *method, const char *path, const char *proposed_id);
/* Counts it, logs it and frees what it holds. */
void report_finish(report *record, const service *parts, const char *address);

#endif
