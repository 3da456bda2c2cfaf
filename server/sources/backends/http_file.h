/* What HTTP's statuses and headers mean for a stored file. */
#ifndef SERVER_SOURCES_BACKENDS_HTTP_FILE_H
#define SERVER_SOURCES_BACKENDS_HTTP_FILE_H

#include "server/sources/backends/http_client.h"

/* As http_send. If the request has a download, this also undoes the Content-Encoding, and sets the
 * download's validator, facts, `unchanged` and `source_down`. With `hashed_etags`, an ETag is known
 * to change whenever the bytes do. */
bool http_file_send(http_response *response, http_client *client, const http_request *request,
                    bool hashed_etags, api_error *error);

/* True for success, or for a 304 that was asked for. `reason` goes in the error, and may be NULL.
 */
bool http_file_check(const http_response *response, const download *into, const char *reason,
                     api_error *error);

/* Gives the URL to follow a redirect to, for g_free, and may change the client; or NULL. */
typedef char *redirect_rule(const void *opaque, const char *location, http_client **client,
                            api_error *error);

/* Downloads a web server's file, following the redirects that the rule allows. Takes over `url`. */
bool http_file_get(download *into, http_client *client, char *url, redirect_rule *follow,
                   const void *opaque, api_error *error);

#endif
