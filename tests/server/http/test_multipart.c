#include <glib.h>
#include <string.h>

#include "server/http/body.h"
#include "server/http/header.h"
#include "server/http/multipart.h"
#include "tests/support/test.h"

#define TYPE "multipart/form-data; boundary=XX"
#define NAMED(name) "Content-Disposition: form-data; name=\"" name "\"\r\n\r\n"

/* "name=content|" for each part, or the error. Each part's hash must be that of its content. */
static char *parse_in_steps(const char *type, const char *text, size_t step)
{
    api_error error;
    budget *memory = budget_create(1 << 24);
    scheduler *turns = scheduler_create(&(scheduler_params){0});
    request_body *body =
        body_create(&(body_params){type, 0, 1 << 20, .memory = memory, turns}, &error);
    bool ok = body != NULL;
    for (size_t at = 0, size = strlen(text); ok && at < size; at += step)
        ok = body_append(body, text + at, MIN(step, size - at), &error);
    ok = ok && body_finish(body, &error);
    GString *summary = g_string_new(ok ? "" : error.detail);
    int count = 0;
    const body_part *parts = ok ? body_parts(body, &count) : NULL;
    for (int i = 0; i < count; i++) {
        const api_part *part = &parts[i].part;
        digest expected = digest_of(part->data, part->size);
        assert_memory_equal(&parts[i].hash, &expected, sizeof expected);
        g_string_append_printf(summary, "%s=%.*s|", part->name, (int)part->size, part->data);
    }
    body_release(body);
    assert_int_equal(budget_measure(memory).uploads, 0);
    budget_free(memory);
    scheduler_free(turns);
    return g_string_free(summary, FALSE);
}

/* However the bytes are cut up on the way. */
static void check(const char *type, const char *text, const char *pattern)
{
    static const size_t steps[] = {1, 2, 3, 5, 7, 11, 64, 1 << 20};
    for (size_t i = 0; i < G_N_ELEMENTS(steps); i++) {
        char *summary = parse_in_steps(type, text, steps[i]);
        if (!g_pattern_match_simple(pattern, summary))
            fail_msg("in steps of %zu: \"%s\" is not \"%s\"", steps[i], summary, pattern);
        g_free(summary);
    }
}

TEST(reads_what_clients_write)
{
    check(TYPE, "--XX\r\n" NAMED("a") "1\r\n--XX\r\n" NAMED("b") "\r\n--XX--\r\n", "a=1|b=|");
    check(TYPE, "preamble\r\n--XX \t\r\n" NAMED("a") "1\r\n--XX--epilogue\r\n--XX\r\n", "a=1|");
    check(TYPE, "\xEF\xBB\xBF--XX\r\n" NAMED("a") "--XX--", "a=|");
    check(TYPE, "--XX\ncontent-disposition:form-data;\n NAME=a\n\n1\r\n--XX--", "a=1\r|");
    check("Multipart/Form-Data; charset=utf-8; Boundary=\"a; b=c\"; x=y",
          "--a; b=c\r\nContent-Type: text/plain\r\nContent-Disposition: form-data; name=image; "
          "filename=a.jpg; filename*=utf-8''%C3%A9.jpg\r\n\r\n1\r\n--a; b=c--",
          "image=1|");
    check(TYPE, "--XX\r\nContent-Disposition: form-data; name*=utf-8''%C3%A9\r\n\r\n1\r\n--XX--",
          "é=1|");
    check("application/x-www-form-urlencoded", "--XX\r\n", "image=--XX\r\n|");
}

TEST(content_may_resemble_a_boundary)
{
#define TRICKY "\r\n\r\nx--XX\r\n--XXY\r\n--XX-\r\n--X\r\n--XX x\r\n--XX\rx\r\n"
    check(TYPE, "--XX\r\n" NAMED("a") TRICKY "\r\n--XX--", "a=" TRICKY "|");
}

TEST(a_file_name_cannot_pose_as_a_parameter)
{
    static const char *const values[] = {
        "form-data; filename=\"x; name=wrong\"; name=\"right\"",
        "form-data; filename=\"x\\\" y; name=wrong\"; name=right ",
        "form-data; filename=\"C:\\folder\\\"; flag; name = \"right\"",
        "form-data; names=wrong; name=right",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        char *name = header_parameter(values[i], "name");
        assert_string_equal(name, "right");
        g_free(name);
    }
}

TEST(names_the_cause_of_a_refusal)
{
    check("multipart/form-data", "x", "*no usable boundary*");
    check(TYPE, "--YY\r\n" NAMED("a") "1\r\n--YY--", "*is not in the body");
    check(TYPE, "--XX\r\n" NAMED("a") "1\r\n--XX", "*ends before*");
    check(TYPE, "--XX\r\nContent-Disp", "*ends before*");
    check(TYPE, "--XX\r\n\r\n1\r\n--XX--", "part 1 has no name*");
    check(TYPE, "--XX\r\nContent-Transfer-Encoding: BASE64\r\n" NAMED("a") "MQ==\r\n--XX--",
          "*is in BASE64*");
}

static void check_lengths(int name_length, int headers_length, const char *pattern)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "--XX\r\nContent-Disposition: form-data; name=%0*d\r\n", name_length, 0);
    g_string_append_printf(text, "X:%*s\r\n\r\n1\r\n--XX--", headers_length - (int)text->len, "");
    check(TYPE, text->str, pattern);
    g_string_free(text, TRUE);
}

TEST(bounds_names_and_headers)
{
    check_lengths(MULTIPART_MAX_NAME, MULTIPART_MAX_HEADERS, "0*=1|");
    check_lengths(MULTIPART_MAX_NAME + 1, 500, "*at most 127 bytes");
    check_lengths(1, MULTIPART_MAX_HEADERS + 1, "*at most 8192 bytes");
}

TEST(accept_needs_the_type_and_a_quality)
{
    assert_true(header_accepts("text/html, Application/Zip ; q=0.5", "application/zip"));
    assert_false(header_accepts("application/zip;q=0", "application/zip"));
    assert_false(header_accepts("application/zipper, */*", "application/zip"));
    assert_false(header_accepts(NULL, "application/zip"));
    assert_false(header_accepts("image/*, ximage/webp", "image/webp"));
    assert_false(header_accepts("image/webp ; v=1 ; Q = 0.000, text/html;q=1", "image/webp"));
    assert_true(header_accepts(",, image/avif;q=0,image/webp;,image/png;q=0", "image/webp"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_clients_write),
        cmocka_unit_test(content_may_resemble_a_boundary),
        cmocka_unit_test(a_file_name_cannot_pose_as_a_parameter),
        cmocka_unit_test(names_the_cause_of_a_refusal),
        cmocka_unit_test(bounds_names_and_headers),
        cmocka_unit_test(accept_needs_the_type_and_a_quality),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
