#include "server/http/attachment.h"

#include <glib.h>
#include <string.h>

#include "api/codec/format.h"

#define LONGEST_STEM 200 /* in bytes; file systems allow 255 with the extension */
#define FALLBACK_STEM "image"

/* Without control and direction characters, which can disguise an extension, and without those
 * that some file system forbids. */
static GString *clean_name(const char *name)
{
    char *valid = g_utf8_make_valid(name, -1);
    GString *clean = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        GUnicodeType type = g_unichar_type(letter);
        if (letter == '/' || letter == '\\')
            g_string_truncate(clean, 0);
        else if (type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT ||
                 (!clean->len && (letter == '.' || letter == ' ')))
            continue;
        else if (clean->len < LONGEST_STEM)
            g_string_append_unichar(clean, strchr("\":*?<>|%;", *at) ? '_' : letter);
    }
    g_free(valid);
    return clean;
}

static const char *extension_of(const char *content_type)
{
    for (image_format format = FORMAT_JPEG; format < FORMAT_COUNT; format++)
        if (strcmp(content_type, format_describe(format)->media_type) == 0)
            return format_describe(format)->extension;
    return strcmp(content_type, "application/zip") == 0    ? "zip"
           : strcmp(content_type, "application/json") == 0 ? "json"
                                                           : "bin";
}

/* Another image format's extension is replaced, and anything else is kept as part of the stem. */
static void set_extension(GString *name, const char *extension)
{
    const char *dot = strrchr(name->str, '.');
    image_format named = dot ? format_named(dot + 1) : FORMAT_UNKNOWN;
    if (dot && (g_ascii_strcasecmp(dot + 1, extension) == 0 ||
                (named != FORMAT_UNKNOWN && named == format_named(extension))))
        return;
    if (named != FORMAT_UNKNOWN)
        g_string_truncate(name, dot - name->str);
    g_string_append_printf(name, "%s.%s", name->len ? "" : FALLBACK_STEM, extension);
}

char *attachment_header(const char *name, const char *content_type, bool is_inline)
{
    GString *file = clean_name(name), *header = g_string_new(is_inline ? "inline" : "attachment");
    g_string_append(header, "; filename=\"");
    set_extension(file, extension_of(content_type));
    for (const char *at = file->str; *at; at = g_utf8_next_char(at))
        g_string_append_c(header, g_ascii_isprint(*at) ? *at : '_');
    g_string_append_c(header, '"');
    if (!g_str_is_ascii(file->str))
        g_string_append_uri_escaped(g_string_append(header, "; filename*=UTF-8''"), file->str, NULL,
                                    FALSE);
    g_string_free(file, TRUE);
    return g_string_free(header, FALSE);
}
