/* thumbor's URLs: /SIGNATURE/[OPTIONS/]IMAGE. */
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <string.h>

#include "server/dialects/thumbor/translator.h"

/* Of an HMAC-SHA1 in base64, with its one "=". */
#define SIGNATURE_LENGTH 28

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
    char *written = g_strndup(path, length), *decoded = thumbor_decode(written);
    g_free(written);
    return decoded;
}

/* Alone, it takes every path, so that a malformed signature is refused as a wrong one is. */
static bool recognizes(const void *state, const char *path)
{
    if (((const config *)state)->dialects->len == 1)
        return true;
    char *first = first_segment(&path, path);
    /* imgproxy's URLs can start with `unsafe` too, and go on with NAME:VALUE or `plain`. */
    bool is_imgproxys =
        g_regex_match_simple("^(plain/|(?!filters:|trim:)[a-z_]+:[^/])", path, G_REGEX_RAW, 0);
    bool is_ours = (strcmp(first, "unsafe") == 0 && !is_imgproxys) ||
                   (strlen(first) == SIGNATURE_LENGTH && first[SIGNATURE_LENGTH - 1] == '=');
    g_free(first);
    return is_ours;
}

static bool is_signature(const char *claim, const char *text, const GPtrArray *keys)
{
    bool found = false;
    for (unsigned i = 0; i < keys->len && strlen(claim) == SIGNATURE_LENGTH; i++) {
        const char *key = keys->pdata[i];
        uint8_t code[EVP_MAX_MD_SIZE];
        unsigned size;
        if (!HMAC(EVP_sha1(), key, (int)strlen(key), (const uint8_t *)text, strlen(text), code,
                  &size))
            continue;
        char *expected =
            g_strdelimit(g_strdelimit(g_base64_encode(code, size), "+", '-'), "/", '_');
        found |= CRYPTO_memcmp(expected, claim, SIGNATURE_LENGTH) == 0;
        g_free(expected);
    }
    return found;
}

/* What follows the first segment, just as it was signed, for g_free; NULL if it is refused. */
static char *authorize(translation *result, const config *settings, const char *path,
                       api_error *error)
{
    char *claim = first_segment(&path, path), *allowed = NULL;
    result->is_signed = strcmp(claim, "unsafe") != 0;
    if (result->is_signed ? is_signature(claim, path, settings->thumbor_keys)
                          : settings->thumbor_unsafe) {
        allowed = g_strdup(path);
    } else if (!result->is_signed) {
        api_fail(error, 400, "unsafe_not_allowed",
                 "the URL must be signed, since the server runs without --thumbor-unsafe");
    } else {
        /* A browser encodes the spaces and accents of a path that was signed with them. */
        allowed = thumbor_decode(path);
        if (!is_signature(claim, allowed, settings->thumbor_keys)) {
            g_clear_pointer(&allowed, g_free);
            api_fail(error, 400, "invalid_signature",
                     "the URL starts with neither \"unsafe\" nor the signature of its path by a "
                     "--thumbor-key");
        }
    }
    g_free(claim);
    return allowed;
}

static bool make_spec(thumbor_translator *self, const char *filters, const char *image)
{
    translation *result = self->result;
    result->original = thumbor_original(image);
    result->spec = json_object();
    self->ops = json_array();
    self->output = json_object();
    thumbor_apply_filters(self, filters, THUMBOR_BEFORE_RESIZE);
    if (result->describes) {
        thumbor_ask_meta(self, image);
    } else {
        thumbor_add_crops(self);
        thumbor_add_sizing(self);
        thumbor_apply_filters(self, filters, THUMBOR_AFTER_RESIZE);
        thumbor_set(self, result->spec, "ops", json_incref(self->ops));
        thumbor_set(self, result->spec, "output", json_incref(self->output));
    }
    json_decref(self->ops);
    json_decref(self->output);
    return !self->failed;
}

static bool translate(translation *result, const void *state, const dialect_request *request,
                      api_error *error)
{
    thumbor_translator self = {.result = result, .error = error};
    char *path = authorize(result, state, request->path, error), *filters = NULL, *image = NULL;
    bool ok = path && thumbor_read_path(&self, &filters, &image, path) &&
              make_spec(&self, filters, image);
    g_free(path);
    g_free(filters);
    g_free(image);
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
