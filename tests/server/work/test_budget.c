#include <glib.h>
#include <stdatomic.h>

#include "server/work/budget.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

TEST(uploads_may_fill_half)
{
    api_error error;
    budget *memory = budget_create(1000);
    assert_false(budget_check_upload(memory, 0, 501, &error));
    assert_int_equal(error.status, 413);
    assert_true(budget_check_upload(memory, 0, 500, &error));
    assert_true(budget_take_upload(memory, 0, 400, &error));
    assert_false(budget_take_upload(memory, 400, 101, &error));
    assert_int_equal(error.status, 413);
    assert_false(budget_take_upload(memory, 0, 101, &error));
    assert_int_equal(error.status, 503);
    assert_true(budget_take_upload(memory, 0, 100, &error));
    budget_return_upload(memory, 500);
    assert_int_equal(budget_measure(memory).uploads, 0);
    budget_free(memory);
}

TEST(a_job_that_waiting_cannot_help_is_refused)
{
    api_error error;
    budget *memory = budget_create(1000);
    assert_true(budget_take_upload(memory, 0, 300, &error));
    assert_false(budget_take_job(memory, 901, 100, NULL, &error));
    assert_int_equal(error.status, 413);
    assert_false(budget_take_job(memory, UINT64_MAX, 100, NULL, &error));
    assert_int_equal(error.status, 413);
    assert_false(budget_take_job(memory, 701, 100, NULL, &error));
    assert_int_equal(error.status, 503);
    assert_true(budget_take_job(memory, 690, 100, NULL, &error));
    assert_false(budget_grow_job(memory, 790, 211, &error));
    assert_int_equal(error.status, 413);
    assert_false(budget_grow_job(memory, 790, 11, &error));
    assert_int_equal(error.status, 503);
    assert_true(budget_grow_job(memory, 790, 10, &error));
    assert_false(budget_take_upload(memory, 0, 1, &error));
    budget_free(memory);
}

typedef struct claimant {
    pthread_t thread;
    budget *memory;
    uint64_t bytes;
    latch polled;
    atomic_bool cancelled, admitted;
} claimant;

static bool poll_cancellation(void *opaque)
{
    claimant *self = opaque;
    latch_raise(&self->polled);
    return self->cancelled;
}

static void *claim(void *opaque)
{
    claimant *self = opaque;
    api_error error;
    warp_exec exec = {.cancelled = poll_cancellation, .opaque = self};
    self->admitted = budget_take_job(self->memory, self->bytes, 0, &exec, &error);
    return NULL;
}

static void start_waiting(claimant *self, budget *memory, uint64_t bytes)
{
    *self = (claimant){.memory = memory, .bytes = bytes, .polled = LATCH_INIT};
    pthread_create(&self->thread, NULL, claim, self);
    latch_await(&self->polled, 2);
    assert_false(self->admitted);
}

TEST(jobs_wait_in_order_and_may_leave_the_line)
{
    claimant quitter, large, small;
    budget *memory = budget_create(1000);
    budget_charge_job(memory, 600);
    start_waiting(&quitter, memory, 1000);
    start_waiting(&large, memory, 900);
    start_waiting(&small, memory, 100);
    quitter.cancelled = true;
    pthread_join(quitter.thread, NULL);
    budget_return_job(memory, 600);
    pthread_join(large.thread, NULL);
    pthread_join(small.thread, NULL);
    assert_true(!quitter.admitted && large.admitted && small.admitted);
    assert_int_equal(budget_measure(memory).jobs, 1000);
    budget_free(memory);
}

TEST(a_job_that_uploads_keep_out_lets_their_jobs_go_first)
{
    api_error error;
    claimant large;
    budget *memory = budget_create(1000);
    assert_true(budget_take_upload(memory, 0, 300, &error));
    budget_charge_job(memory, 1);
    start_waiting(&large, memory, 800);
    assert_true(budget_take_job(memory, 100, 300, NULL, &error));
    budget_return_upload(memory, 300);
    budget_return_job(memory, 101);
    pthread_join(large.thread, NULL);
    assert_true(large.admitted);
    budget_free(memory);
}

TEST(quick_jobs_pass_until_they_alone_are_in_the_way)
{
    api_error error;
    claimant large;
    uint64_t marked = 0;
    budget *memory = budget_create(1000);
    budget_charge_job(memory, 600);
    start_waiting(&large, memory, 950);
    assert_true(budget_is_awaited(memory, 600) && !budget_is_awaited(memory, 100));
    assert_false(budget_try_job(memory, 0, 100, false, &error));
    assert_true(budget_take_quick(memory, 100, 0, NULL, &error));
    budget_mark_quick(memory, &marked, 100);
    budget_return_job(memory, 600);
    assert_false(budget_try_job(memory, 0, 100, true, &error));
    budget_mark_quick(memory, &marked, 0);
    budget_return_job(memory, 100);
    pthread_join(large.thread, NULL);
    assert_true(large.admitted);
    budget_free(memory);
}

TEST(long_jobs_leave_headroom_unless_one_needs_it_alone)
{
    api_error error;
    budget *memory = budget_create(1000);
    budget_keep_headroom(memory, 100);
    assert_true(budget_try_job(memory, 0, 1000, false, &error));
    budget_return_job(memory, 500);
    assert_false(budget_try_job(memory, 0, 401, false, &error));
    assert_true(budget_try_job(memory, 0, 400, false, &error));
    assert_true(budget_try_job(memory, 0, 100, true, &error));
    budget_free(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uploads_may_fill_half),
        cmocka_unit_test(a_job_that_waiting_cannot_help_is_refused),
        cmocka_unit_test(jobs_wait_in_order_and_may_leave_the_line),
        cmocka_unit_test(a_job_that_uploads_keep_out_lets_their_jobs_go_first),
        cmocka_unit_test(quick_jobs_pass_until_they_alone_are_in_the_way),
        cmocka_unit_test(long_jobs_leave_headroom_unless_one_needs_it_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
