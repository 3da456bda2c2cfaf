/* The sources that the operator has named, and those of the URLs that requests name. For the
 * network thread. */
#ifndef SERVER_SOURCES_SOURCES_H
#define SERVER_SOURCES_SOURCES_H

#include "server/sources/source.h"

typedef struct sources sources;

sources *sources_create(const sources_params *params, api_error *error);
/* Waits for their threads. Free them after the mailbox. Both accept NULL. */
void sources_stop(sources *all);
void sources_free(sources *all);

/* NULL, with a 404, if there is none of that name. */
source *sources_find(const sources *all, const char *name, size_t length, api_error *error);

/* The source and the key, for g_free, of a URL or a bare path; see `translation`. */
source *sources_resolve(char **key, sources *all, const char *address, const char *query,
                        bool is_signed, api_error *error);

void sources_expire(sources *all, double now);

void sources_print_metrics(GString *text, const sources *all);

#endif
