/* Files sent as `data:` URLs (RFC 2397), as a browser's canvas.toDataURL() gives them. */
#ifndef SERVER_HTTP_DATA_URL_H
#define SERVER_HTTP_DATA_URL_H

#include <stddef.h>
#include <stdint.h>

#include "api/base/error.h"

/* Whether the bytes start as one does: "data:", a media type in printable text, and a comma. */
bool data_url_is(const uint8_t *data, size_t size);

/* Replaces such a URL with the file that it holds, which is shorter. The media type is ignored. */
bool data_url_decode(uint8_t *data, size_t *size, api_error *error);

#endif
