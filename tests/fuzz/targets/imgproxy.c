#include <stdlib.h>
#include <string.h>

#include "api/spec/spec.h"
#include "server/dialects/dialect.h"
#include "tests/fuzz/fuzz.h"

static void *create_state(void)
{
    static const char *const variables[][2] = {
        {"IMGPROXY_KEY", "00ff"},
        {"IMGPROXY_SALT", "ab"},
        {"IMGPROXY_TRUSTED_SIGNATURES", "ok"},
        {"IMGPROXY_ALLOW_SECURITY_OPTIONS", "true"},
        {"IMGPROXY_PRESETS", "default=fn:x,a=w:9/pr:b,b=pr:a/wmt:QQ"},
        {"IMGPROXY_URL_REPLACEMENTS", "my://*/*.=s3://${2}/$1"},
        {"IMGPROXY_AUTO_WEBP", "true"},
        {"IMGPROXY_ENFORCE_AVIF", "true"},
        {"IMGPROXY_WATERMARK_URL", "https://example.com/mark.png"}};
    for (size_t i = 0; i < G_N_ELEMENTS(variables); i++)
        setenv(variables[i][0], variables[i][1], true);
    g_autoptr(GHashTable) untaken = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GString) mistakes = g_string_new(NULL);
    void *state = imgproxy_dialect.create(&(config){.imgproxy.untaken = untaken}, mistakes);
    REQUIRE(!mistakes->len);
    return state;
}

static void check_translation(const translation *result)
{
    REQUIRE(g_utf8_validate(result->original, -1, NULL) &&
            g_utf8_validate(result->file_name, -1, NULL));
    char *text = json_dumps(result->spec, 0);
    REQUIRE(text);
    api_error error;
    json_t *spec = spec_read(&(spec_request){.text = text, .text_size = strlen(text)}, &error);
    /* Only the ranges of values are left for the spec to judge. */
    if (!spec && !g_str_equal(error.code, "invalid_argument"))
        fuzz_fail("%s: %s", text, error.detail);
    json_decref(spec);
    free(text);
}

/* A path. Nobody knows the key, so only the trusted signature gets further. */
void fuzz_imgproxy(const uint8_t *data, size_t size)
{
    static void *state;
    if (!state)
        state = create_state();
    g_autofree char *written = g_strndup((const char *)data, size),
                    *path = g_strconcat("/", written, NULL);
    if (!imgproxy_dialect.recognizes(state, path))
        return;
    dialect_request request = {
        .path = path, .accepted = size % 2 ? FORMAT_BIT(FORMAT_AVIF) | FORMAT_BIT(FORMAT_WEBP) : 0};
    translation result = {0};
    api_error error = {0};
    if (imgproxy_dialect.translate(&result, state, &request, &error)) {
        REQUIRE(g_str_has_prefix(path, "/ok/"));
        check_translation(&result);
    } else {
        fuzz_check_error(&error);
    }
    translation_clear(&result);
}
