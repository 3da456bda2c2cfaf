/* Who may call: API keys, and the origins of web pages. */
#ifndef SERVER_HTTP_ACCESS_H
#define SERVER_HTTP_ACCESS_H

#include "server/config/config.h"
#include "server/http/response.h"

/* True if the server has no keys, or the header holds one. The header may be NULL. */
bool access_check_key(const config *settings, const char *authorization, api_error *error);
/* The same for a dialect's URL, which IMGPROXY_SECRET opens too. It fails with a 403. */
bool access_check_secret(const config *settings, const char *authorization, api_error *error);
/* Whether passing access_check_key earns trust. IMGPROXY_SECRET does not, since a CDN adds it to
 * everybody's requests. */
bool access_has_keys(const config *settings);

/* Whether a request that has passed access_check_key may store or delete. The headers may be NULL.
 */
bool access_check_write(const config *settings, const char *origin, const char *host,
                        api_error *error);

/* `origin` may be NULL. */
bool access_check_origin(const config *settings, const char *origin, api_error *error);
/* Returns whether those headers depend on the origin. */
bool access_add_cors(response *reply, const config *settings, const char *origin);

#endif
