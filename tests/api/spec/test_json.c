#include "tests/api/spec/expect.h"

TEST(every_encoding_reads_alike)
{
    const char *marked = "\xef\xbb\xbf{\r\n\t\"text\": \"é😀\"\r\n}\r\n";
    const char *encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(encodings); i++) {
        gsize size;
        char *text =
            g_convert(marked + i % 2 * 3, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);
        api_error error;
        json_t *value = spec_json_read(text, size, &error);
        expect_json(value, "{'text': 'é😀'}");
        json_decref(value);
        g_free(text);
    }
}

static const char *const slips[][2] = {
    {"{\"angle\": 7,5}", "line 1, column 12: a number has a decimal comma"},
    {"{\"é\": [1,2],\r\n \"é2\": 1,\r\n}", "line 2, column 9: there is a trailing comma"},
    {"[1e3, true,]", "trailing comma"},
    {"{ops:[{op:rotate}]}", "line 1, column 2: the double quotes are missing"},
    {"'{op:rotate}'", "cmd.exe"},
    {"{\"op\": rotate}", "column 8: a name or a word needs double quotes"},
    {"{'op': 'rotate'}", "single quotes"},
    {"{“op”: 1}", "curly quotes"},
    {"{\"a\": \"it's // \\\" fine\", // why\n}", "column 26: JSON has no comments"},
    {"/* thumbnail */ {}", "no comments"},
    {"{\"a\": 1,\n\"a\": 2}", "line 2, column 3: an object has a duplicate key"},
    {"{\\\"op\\\": 1}", "escaped"},
    {"{\"a\": True}", "small letters"},
    {"{\"a\": NaN}", "finite"},
    {"{\"a\": 1e999}", "too large"},
    {"{\"a\": 50%}", "percentage"},
    {"{\"a\":\u00a01}", "no-break space"},
    {"{\"a\": \"caf\xe9\"}", "not UTF-8"},
    {"%7B%7D", "percent-encoded"},
    {"spec.json", "put @ before its name"},
    {"{\"a\": [1", "ends too soon"},
    {"", "empty"},
    {"\r\n", "empty"},
    {"```json\n{}\n```", "Markdown"},
    {"[\"a\\u0000\"]", "NUL character"},
    {"{} {}", "more after the end"},
    {"\xff\xfe{", "UTF-16"},
};

TEST(each_slip_is_named_with_its_place)
{
    for (size_t i = 0; i < G_N_ELEMENTS(slips); i++) {
        api_error error;
        expect_error(spec_json_read(slips[i][0], strlen(slips[i][0]), &error), &error,
                     "malformed_json", "", slips[i][1]);
        assert_int_equal(error.status, 400);
    }
}

/* Each piece is in a buffer of its exact size, so that a sanitizer sees any read past it. */
TEST(text_that_is_cut_short_is_refused)
{
    const char *whole = "{\"a\": [1,2, \"\\\"é\", true], \"b\": null}";
    for (size_t size = 0; size < strlen(whole); size++) {
        char *piece = g_memdup2(whole, size);
        api_error error;
        expect_error(spec_json_read(piece, size, &error), &error, "malformed_json", "", "line 1");
        g_free(piece);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_reads_alike),
        cmocka_unit_test(each_slip_is_named_with_its_place),
        cmocka_unit_test(text_that_is_cut_short_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
