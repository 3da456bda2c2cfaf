#include <math.h>
#include <poll.h>

#include "server/work/single_flight.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

#define OVERDUE (-1)
#define REFUSED (-2)

/* The test's own thread plays the network thread. The work is to double the key. */
typedef struct fixture {
    pool *threads;
    mailbox *box;
    single_flight *group;
    latch started, released;
    atomic_int saw_abandonment;
    int begun, finished, destroyed, waiting;
} fixture;

typedef struct doubling {
    flight base;
    fixture *test;
    int key, value;
} doubling;

typedef struct asker {
    flight_waiter member;
    int value;
} asker;

static void run(flight *self)
{
    doubling *work = (doubling *)self;
    latch_raise(&work->test->started);
    latch_await(&work->test->released, 1);
    work->test->saw_abandonment += self->abandoned;
    work->value = 2 * work->key;
}

static void finish(flight *self)
{
    ((doubling *)self)->test->finished++;
}

static void notify(flight *self, flight_waiter *member, bool overdue)
{
    asker *who = (asker *)member;
    assert_int_equal(who->value, 0);
    who->value = overdue ? OVERDUE : ((doubling *)self)->value;
    ((doubling *)self)->test->waiting--;
}

static void destroy(flight *self)
{
    ((doubling *)self)->test->destroyed++;
    g_free(self);
}

static void set_up(fixture *test, int threads, int queue, bool coalescing)
{
    static const flight_ops ops = {run, finish, notify, .destroy = destroy};
    *test = (fixture){pool_create(threads, queue), mailbox_create(), .started = LATCH_INIT,
                      .released = LATCH_INIT};
    test->group = single_flight_create(&ops, test->box, coalescing);
}

static void tear_down(fixture *test)
{
    latch_raise(&test->released);
    pool_free(test->threads);
    mailbox_free(test->box);
    single_flight_free(test->group);
    assert_int_equal(test->waiting, 0);
    assert_int_equal(test->destroyed, test->begun);
}

static void ask(fixture *test, asker *who, int key)
{
    digest hash = digest_of(&key, sizeof key);
    who->value = 0;
    test->waiting++;
    flight *equal = single_flight_find(test->group, &hash);
    if (equal) {
        flight_join(equal, &who->member);
        return;
    }
    doubling *work = g_new(doubling, 1);
    *work = (doubling){.test = test, .key = key, .value = REFUSED};
    test->begun++;
    flight_begin(&work->base, test->group, &hash, 100 + key, &who->member);
    if (!flight_submit(&work->base, test->threads))
        flight_end(&work->base);
}

static void leave(fixture *test, asker *who)
{
    test->waiting--;
    flight_leave(&who->member);
}

static void answer_all(fixture *test)
{
    latch_raise(&test->released);
    while (test->waiting) {
        struct pollfd box = {.fd = mailbox_fd(test->box), .events = POLLIN};
        assert_int_equal(poll(&box, 1, 30000), 1);
        mailbox_deliver(test->box);
    }
}

TEST(equal_requests_are_computed_once_even_if_the_first_leaves)
{
    fixture test;
    asker people[3];
    set_up(&test, 2, 0, true);
    for (int i = 0; i < 3; i++)
        ask(&test, &people[i], 5);
    leave(&test, &people[0]);
    tear_down(&test);
    assert_int_equal(test.started.count, 1);
    for (int i = 0; i < 3; i++)
        assert_int_equal(people[i].value, i ? 10 : 0);
}

TEST(without_coalescing_each_takes_a_place_in_the_queue)
{
    fixture test;
    asker people[3];
    set_up(&test, 1, 1, false);
    for (int i = 0; i < 3; i++)
        ask(&test, &people[i], 5);
    assert_int_equal(people[2].value, REFUSED);
    tear_down(&test);
    assert_int_equal(test.started.count, 2);
}

TEST(a_deserted_flight_is_told_to_stop_and_never_joined)
{
    fixture test;
    asker running, queued, late;
    set_up(&test, 1, 1, true);
    ask(&test, &running, 1);
    ask(&test, &queued, 2);
    latch_await(&test.started, 1);
    leave(&test, &queued);
    leave(&test, &running);
    assert_int_equal(single_flight_dropped(test.group), 2);
    ask(&test, &late, 1);
    tear_down(&test);
    assert_int_equal(test.saw_abandonment, 1);
    assert_int_equal(test.started.count, 2);
    assert_int_equal(test.finished, 1);
    assert_int_equal(late.value, 2);
}

TEST(a_forgotten_flight_serves_only_the_waiters_that_it_had)
{
    fixture test;
    asker before, after;
    set_up(&test, 2, 0, true);
    ask(&test, &before, 3);
    digest key = digest_of(&(int){3}, sizeof(int));
    single_flight_forget(test.group, &key);
    ask(&test, &after, 3);
    tear_down(&test);
    assert_true(before.value == 6 && after.value == 6);
    assert_true(test.begun == 2 && test.finished == 1);
}

TEST(overdue_flights_fail_at_once_without_waiting_for_the_thread)
{
    fixture test;
    asker running, queued;
    set_up(&test, 1, 1, true);
    ask(&test, &running, 1);
    ask(&test, &queued, 2);
    latch_await(&test.started, 1);
    single_flight_expire(test.group, 101.5);
    assert_true(running.value == OVERDUE && queued.value == 0);
    single_flight_expire(test.group, INFINITY);
    assert_int_equal(queued.value, OVERDUE);
    tear_down(&test);
    assert_int_equal(test.started.count, 1);
}

TEST(a_crowd_that_comes_and_goes_gets_its_own_results)
{
    static asker people[4000];
    static int keys[4000];
    fixture test;
    uint64_t seed = 1;
    set_up(&test, 4, 4000, true);
    latch_raise(&test.released);
    for (int i = 0; i < 4000; i++) {
        keys[i] = 1 + (int)(random_next(&seed) % 30);
        ask(&test, &people[i], keys[i]);
        if (i % 7 == 0)
            leave(&test, &people[i]);
        if (i % 100 == 0)
            answer_all(&test);
        else if (i % 3 == 0)
            mailbox_deliver(test.box);
    }
    tear_down(&test);
    for (int i = 0; i < 4000; i++)
        assert_int_equal(people[i].value, i % 7 ? 2 * keys[i] : 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_requests_are_computed_once_even_if_the_first_leaves),
        cmocka_unit_test(without_coalescing_each_takes_a_place_in_the_queue),
        cmocka_unit_test(a_deserted_flight_is_told_to_stop_and_never_joined),
        cmocka_unit_test(a_forgotten_flight_serves_only_the_waiters_that_it_had),
        cmocka_unit_test(overdue_flights_fail_at_once_without_waiting_for_the_thread),
        cmocka_unit_test(a_crowd_that_comes_and_goes_gets_its_own_results),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
