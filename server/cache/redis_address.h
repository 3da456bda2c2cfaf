/* redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE], with percent-encoding. */
#ifndef SERVER_CACHE_REDIS_ADDRESS_H
#define SERVER_CACHE_REDIS_ADDRESS_H

#include "api/base/error.h"

typedef struct redis_address {
    char host[256];                /* empty for no server */
    char user[256], password[512]; /* or empty */
    int port, database;
} redis_address;

/* The error shows no part of the URL, since any part of a mistyped one may be the password. */
bool redis_address_read(redis_address *address, const char *url, api_error *error);

#endif
