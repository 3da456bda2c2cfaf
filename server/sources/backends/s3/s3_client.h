/* Requests to one bucket: addressed, signed, and tried again where that may help. Everything about
 * the account comes from the environment. Any thread may call any function. */
#ifndef SERVER_SOURCES_BACKENDS_S3_S3_CLIENT_H
#define SERVER_SOURCES_BACKENDS_S3_S3_CLIENT_H

#include "server/sources/backends/backend.h"
#include "server/sources/backends/http_client.h"

typedef struct s3_client s3_client;

/* Contacts nothing. */
s3_client *s3_client_create(const char *bucket, const backend_params *params, api_error *error);
void s3_client_free(s3_client *client);

/* The request's `url` is what follows the bucket's own URL and its slash, in the form that sigv4.h
 * asks for. Its deadline and headers are set here. True as for http_file_check. Clear the response
 * either way. */
bool s3_send(http_response *response, s3_client *client, http_request request, api_error *error);

#endif
