#include "api/spec/spec.h"
#include "server/dialects/dialect.h"
#include "tests/fuzz/fuzz.h"

static void check_meta(const translation *asked)
{
    json_t *info = json_loads("{\"variants\": [{\"width\": 90, \"height\": 70, \"frames\": 1},"
                              "{\"width\": 9, \"height\": 70}, {\"width\": 500, \"height\": 1}]}",
                              0, NULL);
    json_t *answer = thumbor_dialect.describe(asked, info);
    REQUIRE(answer);
    json_decref(answer);
    json_decref(info);
}

static void check_translation(const translation *result)
{
    REQUIRE(result->original && g_utf8_validate(result->original, -1, NULL));
    char *text = json_dumps(result->spec, 0);
    REQUIRE(text);
    api_error error;
    json_t *spec = spec_read(&(spec_request){.text = text, .text_size = strlen(text)}, &error);
    /* Only colours, percentages and the number of operations are left for the spec to judge. */
    if (!spec && !strstr(error.pointer, "background") && !strchr(error.detail, '%') &&
        !g_str_equal(error.code, "too_many_operations"))
        fuzz_fail("%s: %s", text, error.detail);
    json_decref(spec);
    free(text);
    if (result->describes)
        check_meta(result);
}

/* A path. Nobody knows the key, so only `unsafe` gets past the signature. */
void fuzz_thumbor(const uint8_t *data, size_t size)
{
    config settings = {
        .thumbor_keys = g_ptr_array_new(), .thumbor_unsafe = true, .dialects = g_ptr_array_new()};
    g_ptr_array_add(settings.thumbor_keys, "a key");
    char *written = g_strndup((const char *)data, size), *path = g_strconcat("/", written, NULL);
    translation result = {0};
    api_error error = {0};
    thumbor_dialect.recognizes(&settings, path);
    if (thumbor_dialect.translate(&result, &settings, &(dialect_request){.path = path}, &error)) {
        REQUIRE(!result.is_signed);
        check_translation(&result);
    } else {
        fuzz_check_error(&error);
    }
    translation_clear(&result);
    g_free(path);
    g_free(written);
    g_ptr_array_unref(settings.thumbor_keys);
    g_ptr_array_unref(settings.dialects);
}
