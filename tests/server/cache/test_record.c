#include <stdlib.h>
#include <string.h>

#include "server/cache/record.h"
#include "tests/support/test.h"

#define BODY_SIZE 300
#define WARNINGS (WARNING_BIT(WARNING_PAGES_DROPPED) | WARNING_BIT(WARNING_NOT_FOUND))

static void append_number(GByteArray *bytes, uint32_t number)
{
    for (int shift = 0; shift < 32; shift += 8)
        g_byte_array_append(bytes, &(uint8_t){(uint8_t)(number >> shift)}, 1);
}

/* Laid out as record_trailer is. Version 1 has no warnings. */
static api_bytes make_record(const digest *key, uint32_t version)
{
    static const uint8_t body[BODY_SIZE] = "pixels", content_type[128] = "image/png";
    GByteArray *bytes = g_byte_array_new();
    g_byte_array_append(bytes, body, sizeof body);
    g_byte_array_append(bytes, key->bytes, sizeof *key);
    g_byte_array_append(bytes, content_type, sizeof content_type);
    append_number(bytes, 640);
    append_number(bytes, 480);
    if (version > 1)
        append_number(bytes, WARNINGS);
    append_number(bytes, version);
    digest sum = digest_of(bytes->data, bytes->len);
    g_byte_array_append(bytes, sum.bytes, sizeof sum);
    size_t size = bytes->len;
    return (api_bytes){g_byte_array_free(bytes, FALSE), size};
}

TEST(a_record_keeps_its_warnings)
{
    digest key = digest_of("key", 3);
    cache_entry *entry = record_open(make_record(&key, 2), &key);
    assert_non_null(entry);
    assert_int_equal(entry->result.warnings, WARNINGS);
    assert_int_equal(entry->result.width, 640);
    assert_int_equal(entry->result.height, 480);
    assert_int_equal(entry->result.body.size, BODY_SIZE);
    assert_string_equal(entry->result.content_type, "image/png");

    record_trailer written = record_describe(entry);
    api_bytes expected = make_record(&key, 2);
    assert_int_equal(expected.size, BODY_SIZE + sizeof written);
    assert_memory_equal(&written, expected.data + BODY_SIZE, sizeof written);
    free(expected.data);
    cache_entry_release(entry);
}

TEST(another_version_or_key_is_a_miss)
{
    digest key = digest_of("key", 3), other = digest_of("other", 5);
    assert_null(record_open(make_record(&key, 1), &key));
    assert_null(record_open(make_record(&key, 3), &key));
    assert_null(record_open(make_record(&other, 2), &key));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_keeps_its_warnings),
        cmocka_unit_test(another_version_or_key_is_a_miss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
