/* The places that AWS credentials come from. docs/sources.md lists them, and their variables. */
#ifndef SERVER_SOURCES_BACKENDS_S3_PROVIDERS_H
#define SERVER_SOURCES_BACKENDS_S3_PROVIDERS_H

#include "server/sources/backends/s3/aws.h"

typedef struct provider {
    const char *name; /* for messages */
    /* May wait. Clear the keys either way. The error is for the log: it may name a file. */
    bool (*load)(aws_keys *keys, const provider_call *call, api_error *error);
} provider;

/* The first provider that the environment configures, or NULL for none. Fails if that one is
 * configured wrongly. Contacts nothing. */
bool provider_choose(const provider **chosen, bool instance_metadata, api_error *error);

#endif
