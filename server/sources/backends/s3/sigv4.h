/* AWS Signature Version 4, for S3. libcurl has a signer, but its versions rewrite the query in
 * different ways: 8.14 signs %2B wrongly, and a listing's continuation token often holds one. */
#ifndef SERVER_SOURCES_BACKENDS_S3_SIGV4_H
#define SERVER_SOURCES_BACKENDS_S3_SIGV4_H

#include "server/sources/backends/s3/aws.h"

/* The headers to send with the request, for g_strfreev. With `keys` NULL it is anonymous.
 *
 * The URL is signed as it stands, so it must be canonical: the query's names sorted, and all but
 * A-Z a-z 0-9 - . _ ~ and the path's slashes percent-encoded, in upper case. */
char **sigv4_headers(const http_request *request, const aws_keys *keys, const char *region);

#endif
