#include "server/http/framing.h"

#include <glib.h>
#include <string.h>

typedef struct framing {
    const char *length, *coding; /* or NULL */
    const char *mistake;         /* the same */
} framing;

static enum MHD_Result read_header(void *opaque, enum MHD_ValueKind kind G_GNUC_UNUSED,
                                   const char *name, const char *value)
{
    framing *found = opaque;
    value = value ? value : "";
    if (strpbrk(name, " \t")) {
        found->mistake = "a header's name holds white space";
    } else if (g_ascii_strcasecmp(name, "Content-Length") == 0) {
        if (found->length && strcmp(found->length, value) != 0)
            found->mistake = "the request has two different Content-Lengths";
        found->length = value;
    } else if (g_ascii_strcasecmp(name, "Transfer-Encoding") == 0) {
        if (found->coding || g_ascii_strcasecmp(value, "chunked") != 0)
            found->mistake = "the only Transfer-Encoding allowed is chunked, once";
        found->coding = value;
    }
    return MHD_YES;
}

bool framing_check(struct MHD_Connection *connection, const char *version, api_error *error)
{
    framing found = {0};
    MHD_get_connection_values(connection, MHD_HEADER_KIND, read_header, &found);
    if (found.coding && found.length)
        found.mistake = "the request has both Content-Length and Transfer-Encoding";
    else if (found.coding && strcmp(version, MHD_HTTP_VERSION_1_0) == 0)
        found.mistake = "HTTP/1.0 has no Transfer-Encoding";
    return !found.mistake || api_fail(error, 400, "malformed_request", "%s", found.mistake);
}
