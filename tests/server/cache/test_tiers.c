/* A tier that hangs, as a dead network disk does. The real tiers are tested over HTTP. */
#include <fcntl.h>
#include <math.h>
#include <unistd.h>

#include "server/cache/tiers.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

#define MEMORY_LIMIT 1000

typedef struct fixture {
    tier hanging;
    latch entered, released, answered;
    budget *memory;
    int log_fd;
    logger *output;
    tiers *all;
} fixture;

static bool hang(tier *self)
{
    fixture *test = (fixture *)self;
    latch_raise(&test->entered);
    latch_await(&test->released, 1);
    return true;
}

static bool prepare(tier *self G_GNUC_UNUSED, api_error *error G_GNUC_UNUSED)
{
    return true;
}

static bool get(tier *self, api_bytes *record G_GNUC_UNUSED, const digest *key G_GNUC_UNUSED,
                api_error *error G_GNUC_UNUSED)
{
    return hang(self);
}

static bool put(tier *self, const api_bytes *body G_GNUC_UNUSED,
                const record_trailer *trailer G_GNUC_UNUSED, api_error *error G_GNUC_UNUSED)
{
    return hang(self);
}

static void destroy(tier *self G_GNUC_UNUSED)
{
}

static void set_up(fixture *test)
{
    *test = (fixture){
        .hanging = {"hanging", prepare, get, put, NULL, destroy, .largest_body = UINT64_MAX},
        .entered = LATCH_INIT,
        .released = LATCH_INIT,
        .answered = LATCH_INIT,
        .memory = budget_create(MEMORY_LIMIT),
        .log_fd = open("/dev/null", O_WRONLY),
    };
    test->output = logger_create(test->log_fd);
    test->all = tiers_create(&(tiers_params){
        {&test->hanging}, .timeout = 100, .memory = test->memory, .output = test->output});
}

static void tear_down(fixture *test)
{
    latch_raise(&test->released);
    tiers_free(test->all);
    logger_free(test->output);
    close(test->log_fd);
    budget_free(test->memory);
}

static void found(void *answered, cache_entry *entry G_GNUC_UNUSED)
{
    latch_raise(answered);
}

static void ask(fixture *test)
{
    tiers_look_up(test->all, &(digest){{1}}, found, &test->answered);
}

static void store(fixture *test, size_t size)
{
    cache_entry *entry =
        cache_entry_create(&(digest){{1}}, &(job_result){.body = {calloc(size, 1), size}});
    tiers_store(test->all, entry);
    cache_entry_release(entry);
}

static tier_stats measure(const fixture *test)
{
    tier_stats stats[TIERS_MAX];
    tiers_measure(stats, test->all);
    return stats[0];
}

TEST(hung_and_queued_look_ups_are_answered_once_at_their_deadline)
{
    fixture test;
    set_up(&test);
    for (int i = 0; i < 20; i++)
        ask(&test);
    latch_await(&test.entered, 1);
    tiers_expire(test.all, clock_now());
    assert_int_equal(test.answered.count, 0);
    tiers_expire(test.all, INFINITY);
    assert_int_equal(test.answered.count, 20);
    assert_int_equal(measure(&test).reads.counts[READ_LATE], 20);
    assert_true(measure(&test).reads.failing);
    tear_down(&test);
    assert_int_equal(test.answered.count, 20);
}

TEST(pending_writes_are_bounded)
{
    fixture test;
    set_up(&test);
    store(&test, RECORD_MAX_BODY + 1);
    assert_int_equal(measure(&test).writes.pending_bytes, 0);
    for (int i = 0; i < 10; i++)
        store(&test, TIER_MAX_PENDING_BYTES / 7 * 2);
    assert_int_equal(measure(&test).writes.counts[WRITE_SKIPPED], 1 + 7);
    assert_in_range(measure(&test).writes.pending_bytes, 1, TIER_MAX_PENDING_BYTES);
    tear_down(&test);
    assert_int_equal(test.entered.count, 3);
}

TEST(nothing_is_fetched_while_memory_is_full)
{
    fixture test;
    set_up(&test);
    budget_charge_job(test.memory, MEMORY_LIMIT);
    ask(&test);
    assert_int_equal(test.answered.count, 1);
    tear_down(&test);
    assert_int_equal(test.entered.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hung_and_queued_look_ups_are_answered_once_at_their_deadline),
        cmocka_unit_test(pending_writes_are_bounded),
        cmocka_unit_test(nothing_is_fetched_while_memory_is_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
