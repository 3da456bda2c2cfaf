/* Signed URLs, as docs/sources.md defines them. Paths and fields are percent-decoded. */
#ifndef SERVER_HTTP_SIGNATURE_H
#define SERVER_HTTP_SIGNATURE_H

#include <glib.h>

#include "api/spec/spec.h"
#include "server/base/digest.h"

#define SIGNED_PATHS "/v1/images/"
#define SIGNATURE_FIELD "sig"
#define EXPIRY_FIELD "expires"
/* In a signed URL, it lets the holder send any spec for the image. */
#define EDIT_FIELD "edit"

/* The text that is signed, which is also a URL. `fields` holds spec_fields. */
GString *signature_text(const char *path, const GArray *fields, bool with_tracking);
void signature_make(char hex[DIGEST_HEX_SIZE], const char *key, const GString *text);

/* `expires` becomes the expiry in seconds since 1970, or INT64_MAX for none. Errors are 403s. */
bool signature_check(int64_t *expires, const GPtrArray *keys, const char *path,
                     const GArray *fields, api_error *error);

void signature_remove_field(GArray *fields, const char *name);

/* Whether it is the signature or its expiry. */
bool signature_is_own_field(const char *name);
/* Whether it is one of the keys that sites and mailers add to a link, such as utm_source. */
bool signature_is_tracking(const char *name);

#endif
