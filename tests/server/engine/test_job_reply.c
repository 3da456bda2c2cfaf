/* The front against an engine that lies. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/engine/job_reply.h"
#include "tests/support/test.h"

#define LARGEST_BODY 100

static uint8_t window[4096];

/* If `seed` is given, some bytes of the window are then overwritten. */
static bool deliver(job_reply *received, const job_reply *sent, uint64_t *seed)
{
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
    channel engine = {ends[0], .window = window, .window_size = sizeof window}, front = engine;
    front.fd = ends[1];
    message announced;
    assert_true(job_reply_send(&engine, sent));
    assert_true(channel_receive(&front, &announced));
    for (int i = 0; seed && i < 4; i++) {
        size_t start = random_next(seed) % announced.size;
        memset(window + start, (int)random_next(seed), random_next(seed) % (i ? 2 : 600));
    }
    bool ok = job_reply_read(received, &front, announced.size, LARGEST_BODY);
    close(ends[0]);
    close(ends[1]);
    return ok;
}

static job_reply result_of(const char *content_type, size_t size)
{
    static uint8_t body[LARGEST_BODY + 1] = "pixels";
    job_reply reply = {.ok = true, .result = {.body = {body, size}}};
    g_strlcpy(reply.result.content_type, content_type, sizeof reply.result.content_type);
    return reply;
}

static bool is_believed(job_reply sent)
{
    job_reply received;
    bool ok = deliver(&received, &sent, NULL);
    if (ok)
        free(received.result.body.data);
    return ok;
}

TEST(a_result_is_copied_out_of_the_engines_reach)
{
    job_reply sent = result_of("image/png", 7), received;
    sent.result.width = 3;
    sent.result.warnings = WARNING_BIT(WARNING_TRUNCATED) | 1U << 31;
    sent.result.decode_ms = NAN;
    assert_true(deliver(&received, &sent, NULL));
    memset(window, 0, sizeof window);
    assert_string_equal((char *)received.result.body.data, "pixels");
    assert_int_equal(received.result.width, 3);
    assert_int_equal(received.result.warnings, WARNING_BIT(WARNING_TRUNCATED));
    assert_near(received.result.decode_ms, 0, 0);
    free(received.result.body.data);
}

TEST(only_harmless_types_and_sizes_are_believed)
{
    assert_true(is_believed(result_of("multipart/form-data; boundary=a-1", LARGEST_BODY)));
    assert_false(is_believed(result_of("image/png", LARGEST_BODY + 1)));
    static const char *const types[] = {"text/html", "image/svg+xml", "", "image/png\r\nA: b",
                                        "multipart/form-data; boundary=a\r\nA: b"};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        assert_false(is_believed(result_of(types[i], 1)));
}

TEST(only_a_jobs_errors_are_believed)
{
    assert_true(is_believed((job_reply){.error = {422, "damaged_image", "/ops/0", "why"}}));
    assert_false(is_believed((job_reply){.error = {.status = 302, .code = "moved"}}));
    assert_false(is_believed((job_reply){.error = {.status = 401, .code = "wrong_key"}}));
    assert_false(is_believed((job_reply){.error = {.status = 422, .code = "a\"b"}}));
    assert_false(is_believed((job_reply){.error = {422, "damaged_image", "\xff", ""}}));
}

TEST(whatever_is_believed_of_a_scrambled_reply_is_fit_to_send)
{
    job_reply originals[] = {result_of("image/png", 7), {.error = {422, "code", "/a", "why"}}};
    uint64_t seed = 1;
    int believed = 0;
    for (int i = 0; i < 2000; i++) {
        job_reply got;
        if (!deliver(&got, &originals[i % 2], &seed))
            continue;
        believed++;
        if (got.ok) {
            assert_true(g_str_has_prefix(got.result.content_type, "image/"));
            assert_true(got.result.width >= 0 && isfinite(got.result.encode_ms));
            free(got.result.body.data);
        } else {
            assert_true(g_utf8_validate(got.error.detail, -1, NULL) && got.error.status >= 400);
        }
    }
    assert_in_range(believed, 100, 1900);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_is_copied_out_of_the_engines_reach),
        cmocka_unit_test(only_harmless_types_and_sizes_are_believed),
        cmocka_unit_test(only_a_jobs_errors_are_believed),
        cmocka_unit_test(whatever_is_believed_of_a_scrambled_reply_is_fit_to_send),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
