#include "server/http/data_url.h"

#include <glib.h>
#include <string.h>

#define SCHEME "data:"
#define BASE64_MARK ";base64,"
#define LONGEST_HEADER 512

/* Up to and with the comma; 0 if there is none. */
static size_t header_length(const uint8_t *data, size_t size)
{
    if (size < strlen(SCHEME) || g_ascii_strncasecmp((const char *)data, SCHEME, strlen(SCHEME)))
        return 0;
    for (size_t i = 0; i < MIN(size, LONGEST_HEADER) && g_ascii_isprint(data[i]); i++)
        if (data[i] == ',')
            return i + 1;
    return 0;
}

bool data_url_is(const uint8_t *data, size_t size)
{
    return header_length(data, size) > 0;
}

/* Writes to the start of the buffer. A % that starts no escape stands for itself. */
static size_t unescape(uint8_t *data, size_t start, size_t size)
{
    size_t length = 0;
    for (size_t i = start; i < size; i++) {
        if (data[i] == '%' && size - i > 2 && g_ascii_isxdigit(data[i + 1]) &&
            g_ascii_isxdigit(data[i + 2])) {
            data[length++] = (uint8_t)(g_ascii_xdigit_value((char)data[i + 1]) * 16 +
                                       g_ascii_xdigit_value((char)data[i + 2]));
            i += 2;
        } else {
            data[length++] = data[i];
        }
    }
    return length;
}

/* GLib's decoder would skip other characters in silence, and drop a last group without padding. */
static bool decode_base64(uint8_t *data, size_t *size, api_error *error)
{
    size_t digits = 0;
    bool padded = false;
    for (size_t i = 0; i < *size; i++) {
        uint8_t letter = data[i] == '-' ? '+' : data[i] == '_' ? '/' : data[i]; /* base64url */
        if (!padded && (g_ascii_isalnum(letter) || letter == '+' || letter == '/'))
            data[digits++] = letter;
        else if (letter == '=')
            padded = true;
        else if (!g_ascii_isspace(letter))
            return api_fail(error, 400, "malformed_data_url",
                            "the data: URL is not base64 at character %zu after its comma", i + 1);
    }
    if (digits % 4 == 1)
        return api_fail(error, 400, "malformed_data_url", "the data: URL's base64 is cut short");
    /* The header that was removed has left room for the padding. */
    while (digits % 4)
        data[digits++] = '=';
    int state = 0;
    unsigned saved = 0;
    *size = g_base64_decode_step((const char *)data, digits, data, &state, &saved);
    return true;
}

bool data_url_decode(uint8_t *data, size_t *size, api_error *error)
{
    size_t header = header_length(data, *size), mark = strlen(BASE64_MARK);
    bool is_base64 = header >= mark &&
                     !g_ascii_strncasecmp((const char *)data + header - mark, BASE64_MARK, mark);
    *size = unescape(data, header, *size);
    return !is_base64 || decode_base64(data, size, error);
}
