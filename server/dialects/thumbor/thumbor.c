/* thumbor's URLs: /SIGNATURE/[OPTIONS/]IMAGE. */
#include <openssl/crypto.h>
#include <string.h>

#include "server/dialects/thumbor/translator.h"

/* That of a whole HMAC-SHA1 in base64. imagor may cut a signature, and shorter is weaker. */
#define MIN_SIGNATURE_LENGTH 28

static void *create(const config *settings, GString *mistakes)
{
    if (!settings->thumbor_keys->len && !settings->thumbor_unsafe)
        g_string_append(mistakes, "--dialect thumbor would refuse every URL: give --thumbor-key, "
                                  "--thumbor-unsafe or both\n");
    return (void *)settings;
}

/* Decoded, for g_free. `rest` is what follows its "/". */
static char *first_segment(const char **rest, const char *path)
{
    path += *path == '/';
    size_t length = strcspn(path, "/");
    *rest = path + length + (path[length] == '/');
    g_autofree char *written = g_strndup(path, length);
    return thumbor_decode(written);
}

/* thumbor signs with SHA-1. imagor can also use SHA-256 or SHA-512, and keep only the start. */
static bool is_signature(const char *claim, const char *text, const GPtrArray *keys)
{
    static const GChecksumType hashes[] = {G_CHECKSUM_SHA1, G_CHECKSUM_SHA256, G_CHECKSUM_SHA512};
    size_t length = strlen(claim);
    for (unsigned i = 0; i < keys->len && length >= MIN_SIGNATURE_LENGTH; i++) {
        for (size_t h = 0; h < G_N_ELEMENTS(hashes); h++) {
            g_autoptr(GHmac) mac = g_hmac_new(hashes[h], keys->pdata[i], strlen(keys->pdata[i]));
            uint8_t code[64];
            gsize size = sizeof code;
            g_hmac_update(mac, (const guchar *)text, -1);
            g_hmac_get_digest(mac, code, &size);
            g_autofree char *right =
                g_strdelimit(g_strdelimit(g_base64_encode(code, size), "+", '-'), "/", '_');
            if (length <= strlen(right) && CRYPTO_memcmp(right, claim, length) == 0)
                return true;
        }
    }
    return false;
}

/* Alone, it takes every path, so that a malformed signature is refused as a wrong one is. */
static bool recognizes(const void *state, const char *path)
{
    const config *settings = state;
    if (settings->dialects->len == 1)
        return true;
    g_autofree char *first = first_segment(&path, path);
    /* imgproxy's URLs can start with `unsafe` too, and go on with NAME:VALUE or `plain`. */
    if (strcmp(first, "unsafe") == 0)
        return !g_regex_match_simple("^(plain/|(?!filters:|trim:)[a-z_]+:[^/])", path, G_REGEX_RAW,
                                     0);
    return (strlen(first) == MIN_SIGNATURE_LENGTH && g_str_has_suffix(first, "=")) ||
           is_signature(first, path, settings->thumbor_keys);
}

/* What follows the first segment, just as it was signed, for g_free; NULL if it is refused. */
static char *authorize(translation *result, const config *settings, const char *path,
                       api_error *error)
{
    g_autofree char *claim = first_segment(&path, path), *decoded = thumbor_decode(path);
    result->is_signed = strcmp(claim, "unsafe") != 0;
    if (result->is_signed ? is_signature(claim, path, settings->thumbor_keys)
                          : settings->thumbor_unsafe)
        return g_strdup(path);
    /* A browser encodes the spaces and accents of a path that was signed with them. */
    if (is_signature(claim, decoded, settings->thumbor_keys))
        return g_steal_pointer(&decoded);
    if (result->is_signed)
        api_fail(error, 400, "invalid_signature",
                 "the URL starts with neither \"unsafe\" nor the signature of its path by a "
                 "--thumbor-key, in %d characters or more",
                 MIN_SIGNATURE_LENGTH);
    else
        api_fail(error, 400, "unsafe_not_allowed",
                 "the URL must be signed, since the server runs without --thumbor-unsafe");
    return NULL;
}

static bool make_spec(thumbor_translator *self, const char *path)
{
    translation *result = self->result;
    result->original = thumbor_original(self->image);
    result->spec = json_object();
    thumbor_apply_filters(self, true);
    thumbor_add_crops(self);
    if (result->describes) {
        thumbor_ask_meta(self, path);
    } else {
        thumbor_add_sizing(self);
        thumbor_apply_filters(self, false);
        thumbor_set(self, result->spec, "ops", json_incref(self->ops));
        thumbor_set(self, result->spec, "output", json_incref(self->output));
    }
    return !self->failed;
}

static bool translate(translation *result, const void *state, const dialect_request *request,
                      api_error *error)
{
    thumbor_translator self = {result, json_array(), json_object(), .error = error};
    g_autofree char *path = authorize(result, state, request->path, error);
    bool ok = path && thumbor_read_path(&self, path) && make_spec(&self, path);
    thumbor_clear(&self);
    return ok;
}

/* thumbor has one status for a source that is not allowed, and for an image that it cannot use. */
static int status_of(const api_error *error)
{
    int status = error->status;
    return status == 403 || status == 413 || status == 415 || status == 422 ? 400 : status;
}

const dialect thumbor_dialect = {
    .name = "thumbor",
    .create = create,
    .recognizes = recognizes,
    .translate = translate,
    .status_of = status_of,
    .describe = thumbor_describe,
};
