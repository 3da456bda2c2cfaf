/* imgproxy's URLs: /SIGNATURE/OPTION:VALUE/.../plain/URL@FORMAT, or BASE64.FORMAT at the end. */
#include "server/dialects/imgproxy/options.h"

#include <openssl/crypto.h>
#include <string.h>

#include "api/args/arg.h"

static bool recognizes(const void *state, const char *path)
{
    (void)state;
    const char *rest = strchr(path + 1, '/');
    return rest && rest > path + 1 && rest[1];
}

/* Some proxies merge the slashes of plain/http://, and the signature is of the URL before that. */
static char *restore_slashes(const char *path)
{
    const char *plain = strstr(path, "/plain/"), *scheme = plain ? plain + strlen("/plain/") : "";
    const char *end = scheme + strspn(scheme, G_CSET_a_2_z G_CSET_DIGITS);
    if (end == scheme || !g_str_has_prefix(end, ":/") || end[2] == '/')
        return g_strdup(path);
    return g_strdup_printf("%.*s:%s%s", (int)(end - path), path,
                           g_str_has_prefix(scheme, "local:") ? "//" : "/", end + 1);
}

/* The time that it takes depends only on the lengths. */
static bool is_same_secret(const char *given, const char *known)
{
    return strlen(given) == strlen(known) && CRYPTO_memcmp(given, known, strlen(known)) == 0;
}

static char *signature_of(const char *path, GBytes *key, GBytes *salt, int size)
{
    g_autoptr(GHmac) mac =
        g_hmac_new(G_CHECKSUM_SHA256, g_bytes_get_data(key, NULL), g_bytes_get_size(key));
    g_hmac_update(mac, g_bytes_get_data(salt, NULL), (gssize)g_bytes_get_size(salt));
    g_hmac_update(mac, (const guchar *)path, -1);
    uint8_t bytes[32];
    g_hmac_get_digest(mac, bytes, &(gsize){sizeof bytes});
    char *text = g_base64_encode(bytes, size);
    text[strcspn(text, "=")] = '\0';
    return g_strdelimit(g_strdelimit(text, "+", '-'), "/", '_');
}

static bool check_signature(const imgproxy_settings *settings, const char *given, const char *path,
                            api_error *error)
{
    bool ok = !settings->keys->len;
    for (char **trusted = settings->trusted_signatures; *trusted; trusted++)
        ok |= is_same_secret(given, *trusted);
    for (unsigned i = 0; !ok && i < settings->keys->len; i++) {
        g_autofree char *right = signature_of(path, settings->keys->pdata[i],
                                              settings->salts->pdata[i], settings->signature_size);
        ok = is_same_secret(given, right);
    }
    return ok ||
           api_fail(
               error, 403, "wrong_signature",
               "the URL's first segment is not its signature by IMGPROXY_KEY and IMGPROXY_SALT");
}

static bool check_allowed(const imgproxy_settings *settings, const char *name, api_error *error)
{
    if (*settings->allowed_options &&
        !g_strv_contains((const char *const *)settings->allowed_options, name))
        return api_fail(error, 404, "forbidden_option",
                        "the option \"%.60s\" is not in IMGPROXY_ALLOWED_PROCESSING_OPTIONS", name);
    return settings->allow_security_options || !imgproxy_option_is_security(name) ||
           api_fail(error, 403, "forbidden_option",
                    "the option %s needs IMGPROXY_ALLOW_SECURITY_OPTIONS", name);
}

/* Gives the segments that follow the options, or NULL. */
static char **read_options(translation *result, processing_options *options,
                           const imgproxy_settings *settings, char **segments, api_error *error)
{
    if (g_hash_table_contains(settings->presets, "default") &&
        !imgproxy_presets_read(options, settings, (char *[]){"default", NULL}, error))
        return NULL;
    if (settings->only_presets) {
        g_auto(GStrv) names = g_strsplit(*segments, settings->separator, -1);
        return imgproxy_presets_read(options, settings, names, error) ? segments + 1 : NULL;
    }
    for (; *segments && strstr(*segments, settings->separator); segments++) {
        g_auto(GStrv) words = g_strsplit(*segments, settings->separator, -1);
        processing_options before = *options;
        if (!check_allowed(settings, *words, error) ||
            !imgproxy_option_read(options, settings, words, error))
            return NULL;
        /* What a preset holds is the operator's choice. */
        if (!g_strv_contains(ARG_CHOICES("preset", "pr"), *words))
            result->asks_metadata |= options->raw > before.raw ||
                                     options->skipped != before.skipped ||
                                     options->strip_metadata < before.strip_metadata;
    }
    return segments;
}

/* Decodes the source's URL, and reads the format after it. NULL on failure. */
static char *read_source(processing_options *options, const imgproxy_settings *settings,
                         char **segments, api_error *error)
{
    unsigned count = g_strv_length(segments);
    bool is_plain = count > 1 && g_str_equal(*segments, "plain");
    if (count > 1 && g_str_equal(*segments, "enc")) {
        api_fail(error, 404, "unsupported_option", "encrypted source URLs (enc) are not supported");
        return NULL;
    }
    if (!is_plain && count > 1 && settings->base64_has_file_name)
        g_clear_pointer(&segments[count - 1], g_free);
    g_autofree char *encoded = g_strjoinv(is_plain ? "/" : "", segments + is_plain);
    char *format = strchr(encoded, is_plain ? '@' : '.');
    if (format)
        *format++ = '\0';
    g_autofree char *url =
        is_plain ? g_uri_unescape_string(encoded, NULL) : imgproxy_base64_text(encoded);
    if (!url || !*url || !g_utf8_validate(url, -1, NULL)) {
        api_fail(
            error, 404, "invalid_source",
            "\"%.100s\" is no source; give plain/ and a percent-encoded URL, or a URL in base64",
            encoded);
        return NULL;
    }
    if (format && *format && !options->raw &&
        !imgproxy_option_read(options, settings, (char *[]){"format", format, NULL}, error))
        return NULL;
    return g_steal_pointer(&url);
}

/* Takes over the URL. */
static char *rewrite(char *url, const imgproxy_settings *settings)
{
    for (unsigned i = 0; i < settings->patterns->len; i++) {
        char *replaced = g_regex_replace(settings->patterns->pdata[i], url, -1, 0,
                                         settings->replacements->pdata[i], 0, NULL);
        if (replaced) {
            g_free(url);
            url = replaced;
        }
    }
    g_autofree char *relative = url;
    return g_strconcat(g_str_has_prefix(url, settings->base_url) ? "" : settings->base_url,
                       relative, NULL);
}

/* As a translation gives it. In a web address % starts an escape; in a key or a path it is itself.
 * NULL on failure. */
static char *original_of(const char *url, const imgproxy_settings *settings, api_error *error)
{
    if (!g_ascii_strncasecmp(url, "http://", 7) || !g_ascii_strncasecmp(url, "https://", 8)) {
        g_autofree char *sent = g_strndup(url, strcspn(url, "#"));
        return g_uri_escape_string(sent, "%:/?[]@" G_URI_RESERVED_CHARS_SUBCOMPONENT_DELIMITERS,
                                   FALSE);
    }
    const char *query = strstr(url, settings->query_separator);
    g_autofree char *path = query ? g_strndup(url, query - url) : g_strdup(url);
    if (g_str_has_prefix(path, "local://")) {
        const char *name = path + strlen("local://");
        return g_strconcat("local:///", name + strspn(name, "/"), NULL);
    }
    if (!g_str_has_prefix(path, "s3://"))
        return g_steal_pointer(&path);
    if (!query || !query[strlen(settings->query_separator)])
        return g_uri_escape_string(path, ":/", FALSE);
    api_fail(error, 404, "invalid_source", "a version of an S3 object cannot be asked for");
    return NULL;
}

/* The original's own name goes to `result`, unless the options have one. Gives what its extension
 * says. */
static image_format name_file(translation *result, processing_options *options)
{
    bool is_escaped =
        strstr(result->original, "://") && !g_str_has_prefix(result->original, "local:");
    g_autofree char *path =
        g_strndup(result->original, strcspn(result->original, is_escaped ? "?" : ""));
    const char *slash = strrchr(path, '/'), *last = slash ? slash + 1 : path;
    g_autofree char *name = is_escaped ? g_uri_unescape_string(last, NULL) : g_strdup(last);
    char *dot = name ? strrchr(name, '.') : NULL;
    if (dot)
        *dot = '\0';
    bool is_usable = name && *name && g_utf8_validate(name, -1, NULL);
    result->file_name = g_strdup(options->file_name && *options->file_name ? options->file_name
                                 : is_usable                               ? name
                                                                           : "image");
    return dot ? format_named(dot + 1) : FORMAT_UNKNOWN;
}

static bool translate_path(translation *result, processing_options *options,
                           const imgproxy_settings *settings, const char *path, format_set accepted,
                           api_error *error)
{
    g_auto(GStrv) segments = g_strsplit(path + 1, "/", -1);
    char **rest = read_options(result, options, settings, segments, error);
    char *written = rest ? read_source(options, settings, rest, error) : NULL;
    g_autofree char *url = written ? rewrite(written, settings) : NULL;
    if (!url || !(result->original = original_of(url, settings, error)))
        return false;
    image_format hint = name_file(result, options);
    /* Where imgproxy would pass an SVG through, it is drawn. */
    if (options->format == FORMAT_SVG && hint == FORMAT_SVG)
        options->format = FORMAT_UNKNOWN;
    if (options->format && !options->raw && !(IMGPROXY_WRITTEN & FORMAT_BIT(options->format)))
        return api_fail(error, 422, "unavailable_format",
                        "%s cannot be written; choose another format",
                        format_describe(options->format)->title);
    if (options->mark_opacity && !options->mark_text && !options->raw && settings->mark_url &&
        !(result->parts[0] = original_of(settings->mark_url, settings, error)))
        return false;
    format_set negotiated =
        options->raw ? 0 : settings->enforced | (options->format ? 0 : settings->detected);
    result->varies_by_accept = negotiated != 0;
    result->expires = (int64_t)MAX(options->expires, 0);
    result->busts_cache = options->has_cache_buster;
    result->is_attachment = options->attachment != 0;
    result->spec = imgproxy_spec(options, settings, hint, negotiated & accepted);
    return result->spec || api_fail_memory(error);
}

static bool translate(translation *result, const void *state, const dialect_request *request,
                      api_error *error)
{
    const imgproxy_settings *settings = state;
    g_autofree char *signature = g_strndup(request->path + 1, strcspn(request->path + 1, "/"));
    g_autofree char *path = restore_slashes(request->path + 1 + strlen(signature));
    if (!check_signature(settings, signature, path, error))
        return false;
    result->is_signed = settings->keys->len > 0;
    processing_options options = settings->defaults;
    bool ok = translate_path(result, &options, settings, path, request->accepted, error);
    imgproxy_options_clear(&options);
    return ok;
}

static int status_of(const api_error *error)
{
    static const struct {
        const char *code;
        int status;
    } by_code[] = {{"timeout", 503},         {"source_timeout", 504},      {"queue_full", 429},
                   {"url_not_allowed", 404}, {"address_not_allowed", 404}, {"missing_key", 403},
                   {"wrong_key", 403}};
    for (size_t i = 0; i < G_N_ELEMENTS(by_code); i++)
        if (g_str_equal(error->code, by_code[i].code))
            return by_code[i].status;
    return error->status == 413 || error->status == 415 ? 422
           : error->status == 400                       ? 404
                                                        : error->status;
}

const dialect imgproxy_dialect = {.name = "imgproxy",
                                  .create = imgproxy_settings_create,
                                  .destroy = imgproxy_settings_free,
                                  .recognizes = recognizes,
                                  .translate = translate,
                                  .status_of = status_of};
