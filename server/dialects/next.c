/* Next.js's image optimiser: /_next/image?url=&w=&q= */
#include <string.h>

#include "server/dialects/dialect.h"

#define PATH "/_next/image"
#define MAX_URL_BYTES 3072

#define refuse(error, ...) api_fail(error, 400, "invalid_url", __VA_ARGS__)

static bool recognizes(const void *state G_GNUC_UNUSED, const char *path)
{
    return g_str_equal(path, PATH) || g_str_equal(path, PATH "/");
}

/* The one value of that name, decoded, for g_free; or NULL. */
static char *read_parameter(const char *query, const char *name, api_error *error)
{
    char **pairs = g_strsplit(query ? query : "", "&", 0), *value = NULL;
    int count = 0;
    for (char **pair = pairs; *pair; pair++)
        if (g_str_has_prefix(*pair, name) && (*pair)[strlen(name)] == '=' && count++ == 0)
            value = g_uri_unescape_string(g_strdelimit(*pair + strlen(name) + 1, "+", ' '), NULL);
    g_strfreev(pairs);
    if (count == 1 && value && *value)
        return value;
    g_free(value);
    refuse(error, "the query needs \"%s\", once", name);
    return NULL;
}

static bool read_number(int *number, const char *query, const char *name, int most,
                        api_error *error)
{
    char *text = read_parameter(query, name, error);
    guint64 value = 0;
    bool ok = text && (g_ascii_string_to_unsigned(text, 10, 1, most, &value, NULL) ||
                       refuse(error, "\"%s\" must be a whole number from 1 to %d", name, most));
    *number = (int)value;
    g_free(text);
    return ok;
}

static bool check_width(const config *settings, int width, api_error *error)
{
    static const char *const usual[] = {"16",   "32",   "48",   "64",   "96",  "128",
                                        "256",  "384",  "640",  "750",  "828", "1080",
                                        "1200", "1920", "2048", "3840", NULL};
    char text[16];
    g_snprintf(text, sizeof text, "%d", width);
    GPtrArray *given = settings->next_widths;
    return (given->len ? g_ptr_array_find_with_equal_func(given, text, g_str_equal, NULL)
                       : g_strv_contains(usual, text)) ||
           refuse(error, "a width of %d is not allowed (--next-widths)", width);
}

static bool read_original(translation *result, const char *url, api_error *error)
{
    if (strlen(url) > MAX_URL_BYTES)
        return refuse(error, "\"url\" has more than %d bytes", MAX_URL_BYTES);
    if (g_ascii_strncasecmp(url, "http://", 7) == 0 ||
        g_ascii_strncasecmp(url, "https://", 8) == 0) {
        result->original = g_strdup(url);
        return true;
    }
    if (url[0] != '/' || url[1] == '/')
        return refuse(error, "\"url\" must start with one slash, http:// or https://");
    const char *end = url + strcspn(url, "?#");
    if (*end == '?')
        result->query = g_strndup(end + 1, strcspn(end + 1, "#"));
    /* A "%" that escapes nothing is part of the file's name. */
    result->original = g_uri_unescape_segment(url, end, NULL);
    if (!result->original)
        result->original = g_strndup(url, end - url);
    result->is_immutable = strstr(result->original, "/_next/static/");
    return !strstr(result->original, PATH) || refuse(error, "\"url\" must not lead back to " PATH);
}

static bool translate(translation *result, const void *settings, const dialect_request *request,
                      api_error *error)
{
    int width = 0, quality = 0;
    char *url = read_parameter(request->query, "url", error);
    bool ok = url && read_original(result, url, error) &&
              read_number(&width, request->query, "w", 100000, error) &&
              check_width(settings, width, error) &&
              read_number(&quality, request->query, "q", 100, error);
    g_free(url);
    if (!ok)
        return false;
    /* Next.js scales AVIF's quality so, for it to look like the others. */
    int avif_quality = (quality * 5 + 4) / 8;
    result->spec =
        json_pack("{s[{ss si sb}] s{ss s{si si si si}}}", "ops", "op", "resize", "width", width,
                  "enlarge", false, "output", "format", "auto", "qualities", "jpeg", quality,
                  "webp", quality, "jxl", quality, "avif", avif_quality);
    return true;
}

const dialect next_dialect = {"next", .recognizes = recognizes, .translate = translate};
