/* Assertions on normal forms and errors. JSON is written here with ' in place of ". */
#ifndef TESTS_API_SPEC_EXPECT_H
#define TESTS_API_SPEC_EXPECT_H

#include <glib.h>
#include <stdlib.h>
#include <string.h>

#include "api/spec/spec.h"
#include "tests/support/test.h"

static inline char *double_quoted(const char *text)
{
    return g_strdelimit(g_strdup(text), "'", '"');
}

static inline json_t *parse(const char *text)
{
    char *quoted = double_quoted(text);
    json_t *value = json_loads(quoted, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    g_free(quoted);
    assert_non_null(value);
    return value;
}

static inline void expect_equal(const json_t *actual, const json_t *expected)
{
    char *actual_text = json_dumps(actual, JSON_ENCODE_ANY | JSON_SORT_KEYS);
    char *expected_text = json_dumps(expected, JSON_ENCODE_ANY | JSON_SORT_KEYS);
    assert_non_null(actual_text);
    assert_string_equal(actual_text, expected_text);
    free(actual_text);
    free(expected_text);
}

static inline void expect_json(const json_t *actual, const char *expected)
{
    json_t *parsed = parse(expected);
    expect_equal(actual, parsed);
    json_decref(parsed);
}

static inline void expect_error(const json_t *result, const api_error *error, const char *code,
                                const char *pointer, const char *words)
{
    if (result)
        fail_msg("accepted what should fail with: %s", words);
    if (!strstr(error->detail, words))
        fail_msg("[%s] lacks [%s]", error->detail, words);
    assert_string_equal(error->code, code);
    assert_string_equal(error->pointer, pointer);
}

#endif
