/* Where a request's body ends. If a proxy and this server could disagree on that, the rest of one
 * request could pass for another (RFC 9112, sections 5.1, 6.1 and 6.3). */
#ifndef SERVER_HTTP_FRAMING_H
#define SERVER_HTTP_FRAMING_H

#include <microhttpd.h>

#include "api/base/error.h"

/* After a failure the connection must be closed. */
bool framing_check(struct MHD_Connection *connection, const char *version, api_error *error);

#endif
