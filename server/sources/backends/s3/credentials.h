/* One provider's keys, kept and renewed before they expire. Any thread may call any function. */
#ifndef SERVER_SOURCES_BACKENDS_S3_CREDENTIALS_H
#define SERVER_SOURCES_BACKENDS_S3_CREDENTIALS_H

#include "server/observe/logger.h"
#include "server/sources/backends/s3/providers.h"

typedef struct credentials credentials;

/* Loads nothing yet. `clock` is clock_now, except in tests. */
credentials *credentials_create(const provider *from, logger *log, double (*clock)(void));
/* Accepts NULL. */
void credentials_free(credentials *store);

/* Gives a copy, for aws_keys_clear. May wait for the provider, until the call's deadline. */
bool credentials_get(aws_keys *keys, credentials *store, const provider_call *call,
                     api_error *error);
/* For keys that S3 has refused as expired: the next credentials_get loads others. */
void credentials_reject(credentials *store, const aws_keys *keys);

#endif
