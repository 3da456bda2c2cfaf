/* When keys are renewed, on a clock that the test moves. The providers are tested over HTTP. */
#include <fcntl.h>
#include <unistd.h>

#include "server/sources/backends/s3/credentials.h"
#include "tests/support/test.h"

static double now;
static int loads;
static bool broken;

static double fake_clock(void)
{
    return now;
}

/* The nth call gives the key "n", for an hour. */
static bool load(aws_keys *keys, const provider_call *call G_GNUC_UNUSED, api_error *error)
{
    loads++;
    if (broken)
        return api_fail(error, 502, "source_failed", "broken");
    *keys = (aws_keys){g_strdup_printf("%d", loads), g_strdup("secret"), NULL, 3600};
    return true;
}

/* 0 if there is none. */
static int key_at(credentials *store, double time)
{
    now = time;
    aws_keys keys = {0};
    api_error error;
    bool ok = credentials_get(&keys, store, &(provider_call){.deadline = now + 20}, &error);
    int number = ok ? (int)g_ascii_strtoll(keys.id, NULL, 10) : 0;
    aws_keys_clear(&keys);
    return number;
}

TEST(keys_are_renewed_five_minutes_early_and_kept_while_that_fails)
{
    int fd = open("/dev/null", O_WRONLY);
    logger *output = logger_create(fd);
    credentials *store = credentials_create(&(provider){"a test", load}, output, fake_clock);
    assert_int_equal(key_at(store, 0), 1);
    assert_int_equal(key_at(store, 3299), 1);
    assert_int_equal(key_at(store, 3300), 2); /* good until 6900 */

    broken = true;
    assert_int_equal(key_at(store, 6899), 2);
    assert_int_equal(key_at(store, 6899.5), 2);
    assert_int_equal(loads, 3); /* not more than once a second */
    assert_int_equal(key_at(store, 6900), 0);

    broken = false;
    assert_int_equal(key_at(store, 6901), 5);
    credentials_free(store);
    logger_free(output);
    close(fd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_are_renewed_five_minutes_early_and_kept_while_that_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
