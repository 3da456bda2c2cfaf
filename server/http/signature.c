#include "server/http/signature.h"

#include <openssl/crypto.h>
#include <string.h>
#include <time.h>

static int compare_names(const void *a, const void *b)
{
    const char *one = *(char *const *)a, *other = *(char *const *)b;
    size_t length = strcspn(one, "="), other_length = strcspn(other, "=");
    int order = strncmp(one, other, MIN(length, other_length));
    return order ? order : (length > other_length) - (length < other_length);
}

bool signature_is_own_field(const char *name)
{
    return strcmp(name, SIGNATURE_FIELD) == 0 || strcmp(name, EXPIRY_FIELD) == 0;
}

bool signature_is_tracking(const char *name)
{
    static const char *const keys[] = {
        "fbclid", "gclid",  "gbraid", "wbraid", "dclid",  "gad_source", "srsltid", "msclkid",
        "twclid", "ttclid", "yclid",  "igshid", "mc_cid", "mc_eid",     "_ga",     "_gl"};
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
        if (g_ascii_strcasecmp(name, keys[i]) == 0)
            return true;
    return g_ascii_strncasecmp(name, "utm_", strlen("utm_")) == 0;
}

GString *signature_text(const char *path, const GArray *fields, bool with_tracking)
{
    GPtrArray *pairs = g_ptr_array_new_with_free_func(g_free);
    for (unsigned i = 0; i < fields->len; i++) {
        const spec_field *field = &g_array_index(fields, spec_field, i);
        if (strcmp(field->name, SIGNATURE_FIELD) == 0 ||
            (!with_tracking && signature_is_tracking(field->name)))
            continue;
        GString *pair = g_string_append_uri_escaped(g_string_new(NULL), field->name, NULL, FALSE);
        g_string_append_c(pair, '=');
        g_string_append_uri_escaped(pair, field->value ? field->value : "", NULL, FALSE);
        g_ptr_array_add(pairs, g_string_free(pair, FALSE));
    }
    g_ptr_array_sort(pairs, compare_names); /* which is stable */
    GString *text = g_string_append_uri_escaped(g_string_new(NULL), path, "/", FALSE);
    g_string_append_c(text, '?');
    for (unsigned i = 0; i < pairs->len; i++)
        g_string_append(g_string_append(text, i ? "&" : ""), pairs->pdata[i]);
    g_ptr_array_unref(pairs);
    return text;
}

void signature_make(char hex[DIGEST_HEX_SIZE], const char *key, const GString *text)
{
    GHmac *mac = g_hmac_new(G_CHECKSUM_SHA256, (const guchar *)key, strlen(key));
    g_hmac_update(mac, (const guchar *)text->str, (gssize)text->len);
    g_strlcpy(hex, g_hmac_get_string(mac), DIGEST_HEX_SIZE);
    g_hmac_unref(mac);
}

/* The last value of a field, or NULL. A bare name has the empty one. */
static const char *find_field(const GArray *fields, const char *name)
{
    for (unsigned i = fields->len; i-- > 0;) {
        const spec_field *field = &g_array_index(fields, spec_field, i);
        if (strcmp(field->name, name) == 0)
            return field->value ? field->value : "";
    }
    return NULL;
}

void signature_remove_field(GArray *fields, const char *name)
{
    for (unsigned i = fields->len; i-- > 0;)
        if (strcmp(g_array_index(fields, spec_field, i).name, name) == 0)
            g_array_remove_index(fields, i);
}

static bool is_genuine(const char *offered, const GPtrArray *keys, const GString *text)
{
    if (strlen(offered) != DIGEST_HEX_SIZE - 1)
        return false;
    char *claim = g_ascii_strdown(offered, -1), hex[DIGEST_HEX_SIZE];
    bool found = false;
    for (unsigned i = 0; !found && i < keys->len; i++) {
        signature_make(hex, keys->pdata[i], text);
        found = CRYPTO_memcmp(hex, claim, DIGEST_HEX_SIZE) == 0;
    }
    g_free(claim);
    return found;
}

bool signature_check(int64_t *expires, const GPtrArray *keys, const char *path,
                     const GArray *fields, api_error *error)
{
    const char *offered = find_field(fields, SIGNATURE_FIELD);
    if (!offered)
        return api_fail(error, 403, "missing_signature",
                        "this server takes only signed URLs; `imgwarp sign` makes them");
    /* A signer that signs every key of its URL is right too. */
    bool genuine = false;
    for (int with_tracking = 0; !genuine && with_tracking <= 1; with_tracking++) {
        GString *text = signature_text(path, fields, with_tracking);
        genuine = is_genuine(offered, keys, text);
        g_string_free(text, TRUE);
    }
    if (!genuine)
        return api_fail(error, 403, "wrong_signature",
                        "the signature does not match this path and query; sign the URL again");
    const char *expiry = find_field(fields, EXPIRY_FIELD);
    gint64 seconds = INT64_MAX;
    if (expiry && !g_ascii_string_to_signed(expiry, 10, 0, INT64_MAX, &seconds, NULL))
        return api_fail(error, 403, "wrong_signature",
                        EXPIRY_FIELD " must be a whole number of seconds since 1970");
    *expires = seconds;
    return time(NULL) < seconds ||
           api_fail(error, 403, "expired_signature", "the URL has expired; sign it again");
}
