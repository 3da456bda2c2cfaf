/* The parsers of flags' values. */
#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#include "api/args/names.h"
#include "api/spec/spec.h"
#include "server/base/files.h"
#include "server/base/ip.h"
#include "server/config/flags.h"
#include "server/sources/uploads_store.h"

#define refuse(error, ...) api_fail(error, 400, "invalid_flag", __VA_ARGS__)

/* Plain decimals only: no sign, exponent, hexadecimal or "inf". Returns what follows. */
static const char *read_number(double *value, const char *text)
{
    char *end;
    *value = g_ascii_strtod(text, &end);
    return end > text && end == text + strspn(text, "0123456789.") ? end : NULL;
}

static bool in_range(double value, const flag *self)
{
    return value >= self->min && value <= self->max;
}

bool parse_count(void *field, const char *text, const flag *self, api_error *error)
{
    gint64 value;
    if (!g_ascii_string_to_signed(text, 10, (gint64)self->min, (gint64)self->max, &value, NULL))
        return refuse(error, "\"%s\" is not a whole number from %.0f to %.0f", text, self->min,
                      self->max);
    *(int *)field = (int)value;
    return true;
}

bool parse_size(void *field, const char *text, const flag *self, api_error *error)
{
    static const char units[] = "KMGT";
    double value;
    const char *rest = read_number(&value, text);
    const char *unit = rest && *rest ? strchr(units, g_ascii_toupper(*rest)) : NULL;
    if (unit) {
        value *= (double)(1ULL << 10 * (unit - units + 1));
        rest += rest[1] == 'i' ? 2 : 1;
    }
    if (!rest || (*rest && g_ascii_strcasecmp(rest, "B") != 0))
        return refuse(error, "\"%s\" is not a size, such as 65536, 500K, 64M or 2G", text);
    if (!in_range(value, self))
        return refuse(error, "%s is not between %.0f and %.0f", text, self->min, self->max);
    *(uint64_t *)field = (uint64_t)value;
    return true;
}

bool parse_seconds(void *field, const char *text, const flag *self, api_error *error)
{
    double value;
    const char *rest = read_number(&value, text);
    if (!rest || (*rest && strcmp(rest, "s") != 0) || !in_range(value, self))
        return refuse(error, "\"%s\" is not a number of seconds from %g to %g", text, self->min,
                      self->max);
    *(double *)field = value;
    return true;
}

bool parse_texts(void *field, const char *text, const flag *self G_GNUC_UNUSED,
                 api_error *error G_GNUC_UNUSED)
{
    g_ptr_array_add(*(GPtrArray **)field, g_strdup(text));
    return true;
}

bool parse_text(void *field, const char *text, const flag *self, api_error *error)
{
    if (!*text)
        return refuse(error, "needs a value, %s", self->placeholder);
    g_free(*(char **)field);
    *(char **)field = g_strdup(text);
    return true;
}

bool parse_number(void *field, const char *text, const flag *self, api_error *error)
{
    const char *rest = read_number(field, text);
    return (rest && !*rest && in_range(*(double *)field, self)) ||
           refuse(error, "\"%s\" is not a number from %g to %g", text, self->min, self->max);
}

bool parse_switch(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    bool on = !text || strcmp(text, "true") == 0 || strcmp(text, "1") == 0;
    *(bool *)field = on;
    return on || strcmp(text, "false") == 0 || strcmp(text, "0") == 0 ||
           refuse(error, "takes no value other than true, false, 1 or 0");
}

bool parse_address(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    const char *colon = strrchr(text, ':');
    if (!colon || !g_ascii_string_to_unsigned(colon + 1, 10, 0, 65535, NULL, NULL))
        return refuse(error, "\"%s\" is not HOST:PORT, such as 127.0.0.1:8080 or [::]:8080", text);
    bool bracketed = text[0] == '[' && colon[-1] == ']';
    char *host = g_strndup(text + bracketed, colon - text - 2 * bracketed);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    int failure = getaddrinfo(*host ? host : "0.0.0.0", colon + 1, &hints, &found);
    g_free(host);
    if (failure)
        return refuse(error, "cannot resolve \"%s\": %s", text, gai_strerror(failure));
    socket_address *address = field;
    address->size = found->ai_addrlen;
    memcpy(&address->storage, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

bool parse_redis(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    return redis_address_read(field, text, error);
}

bool parse_simd(void *field, const char *text, const flag *self, api_error *error)
{
    for (warp_simd simd = WARP_SIMD_AUTO; simd <= WARP_SIMD_NEON; simd++) {
        if (g_ascii_strcasecmp(text, warp_simd_name(simd)) != 0)
            continue;
        *(warp_simd *)field = simd;
        return simd == WARP_SIMD_AUTO || warp_simd_supported(simd) ||
               refuse(error, "this processor does not have %s", text);
    }
    return refuse(error, "\"%s\" is not %s", text, self->help);
}

bool parse_log_level(void *field, const char *text, const flag *self G_GNUC_UNUSED,
                     api_error *error)
{
    static const char *const names[] = {"all", "errors", "none"};
    for (log_level level = LOG_ALL; level <= LOG_NONE; level++) {
        if (g_ascii_strcasecmp(text, names[level]) == 0) {
            *(log_level *)field = level;
            return true;
        }
    }
    return refuse(error, "\"%s\" is not all, errors or none", text);
}

bool parse_edit_level(void *field, const char *text, const flag *self G_GNUC_UNUSED,
                      api_error *error)
{
    int level = name_index(text, (const char *const[]){"all", "query", "presets", NULL});
    if (level < 0)
        return refuse(error, "\"%s\" is not all, query or presets", text);
    *(edit_level *)field = (edit_level)level;
    return true;
}

bool parse_allowed_format(void *field, const char *text, const flag *self G_GNUC_UNUSED,
                          api_error *error)
{
    image_format format = format_named(text);
    if (!(FORMAT_BIT(format) & FORMATS_OPT_IN))
        return refuse(error, "\"%s\" is not svg, pdf or jp2; the other formats are always on",
                      text);
    *(format_set *)field |= FORMAT_BIT(format);
    return true;
}

bool parse_presets(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    json_t **presets = field;
    api_bytes file;
    if (!file_read(&file, text, error))
        return false;
    json_decref(*presets);
    *presets = spec_presets_read((const char *)file.data, file.size, error);
    free(file.data);
    return *presets != NULL;
}

static bool add_to_list(void *field, const char *text)
{
    g_ptr_array_add(*(GPtrArray **)field, g_strdup(text));
    return true;
}

/* The message never shows the key. */
bool parse_key(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    const char *end = text;
    while (g_ascii_isgraph(*end))
        end++;
    if (end == text || *end)
        return refuse(error, "a key must be printable ASCII without spaces, and not empty");
    return add_to_list(field, text);
}

bool parse_key_file(void *field, const char *text, const flag *self, api_error *error)
{
    char **lines = file_read_lines(text, error);
    if (!lines)
        return false;
    bool ok = true, found = false;
    for (char **line = lines; ok && *line; line++) {
        if (*g_strstrip(*line)) {
            found = true;
            ok = parse_key(field, *line, self, error);
        }
    }
    g_strfreev(lines);
    return found ? ok : refuse(error, "%s holds no key", text);
}

bool parse_origin(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    const char *host = strstr(text, "://");
    if (strcmp(text, "*") != 0 && (!host || host == text || !host[3] || strpbrk(host + 3, "/* ")))
        return refuse(error, "\"%s\" is not * or an origin, such as https://example.com (no path)",
                      text);
    return add_to_list(field, text);
}

bool parse_network(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    ip_network network;
    if (!ip_network_read(&network, text))
        return refuse(
            error, "\"%s\" is not an address or a network, such as 10.0.0.0/8 or fd00::/8", text);
    g_ptr_array_add(*(GPtrArray **)field, g_memdup2(&network, sizeof network));
    return true;
}

bool parse_assignment(void *field, const char *text, const flag *self, api_error *error)
{
    const char *equals = strchr(text, '=');
    if (!equals || equals == text || !equals[1])
        return refuse(error, "\"%s\" is not %s", text, self->placeholder);
    return add_to_list(field, text);
}

/* The message never shows a URL, which may hold a password. */
bool parse_source(void *field, const char *text, const flag *self, api_error *error)
{
    int length = (int)strspn(text, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_");
    const char *location = text + length + 1;
    if (!length || text[length] != '=' || !*location)
        return refuse(error, "needs %s, with a name of letters, digits, - and _",
                      self->placeholder);
    const GPtrArray *earlier = *(GPtrArray **)field;
    for (unsigned i = 0; i < earlier->len; i++)
        if (strncmp(earlier->pdata[i], text, length + 1) == 0)
            return refuse(error, "two sources are named \"%.*s\"", length, text);
    if (!backend_check_location(location, g_str_has_prefix(text, UPLOADS_NAME "="), error))
        return refuse(error, "%.*s: %s", length, text, error->detail);
    return add_to_list(field, text);
}

/* Unlike our own keys, another server's may hold any character. */
bool parse_secret(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    return *text ? add_to_list(field, text) : refuse(error, "a key must not be empty");
}

bool parse_url_prefix(void *field, const char *text, const flag *self G_GNUC_UNUSED,
                      api_error *error)
{
    return url_prefix_check(text, error) && add_to_list(field, text);
}

bool parse_dialect(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    if (!g_regex_match_simple("^(imgproxy|thumbor|next)(=/[!-~]*)?$", text, G_REGEX_RAW, 0))
        return refuse(error, "\"%s\" is not imgproxy, thumbor or next, with or without =/PREFIX",
                      text);
    return add_to_list(field, text);
}

/* It is kept as a part, so that a reload reads it again. */
bool parse_fallback(void *field, const char *text, const flag *self G_GNUC_UNUSED, api_error *error)
{
    api_bytes file;
    if (!file_read(&file, text, error))
        return false;
    bool is_image = format_sniff(file.data, file.size) != FORMAT_UNKNOWN;
    free(file.data);
    if (is_image)
        g_ptr_array_add(*(GPtrArray **)field, g_strconcat(FALLBACK_PART "=", text, NULL));
    return is_image || refuse(error, "%s is not an image", text);
}

bool parse_widths(void *field, const char *text, const flag *self, api_error *error)
{
    char **items = g_strsplit(text, ",", 0);
    bool ok = *items || refuse(error, "needs a value, %s", self->placeholder);
    for (char **item = items; ok && *item; item++) {
        int width = 0;
        ok = parse_count(&width, g_strstrip(*item), self, error);
        if (ok)
            g_ptr_array_add(*(GPtrArray **)field, g_strdup_printf("%d", width));
    }
    g_strfreev(items);
    return ok;
}
