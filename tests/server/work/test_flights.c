#include <poll.h>
#include <string.h>

#include "server/work/flights.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

#define FAILING_KEY 13

/* The test's own thread plays the network thread. */
typedef struct airport {
    flights_params params;
    flights *all;
    latch started, released;
    atomic_int saw_cancellation;
    int asked, freed, pending;
} airport;

typedef struct passenger {
    airport *port;
    int key, status, byte;
    flight_origin origin;
    bool fresh;
    flights_waiter waiter;
} passenger;

static void open_airport(airport *port, int threads, int queue, uint64_t cache_size)
{
    *port = (airport){.started = LATCH_INIT, .released = LATCH_INIT};
    port->params = (flights_params){pool_create(threads, queue), mailbox_create(),
                                    cache_size ? cache_create(cache_size) : NULL, .timeout = 100};
    port->all = flights_create(&port->params);
}

/* Lets the jobs finish, and checks that every work was released exactly once. */
static void close_airport(airport *port)
{
    latch_raise(&port->released);
    pool_free(port->params.workers);
    mailbox_free(port->params.box);
    flights_free(port->all);
    if (port->params.results)
        cache_free(port->params.results);
    assert_int_equal(port->pending, 0);
    assert_int_equal(port->freed, port->asked);
}

static bool compute(job_result *result, void *opaque, const warp_exec *exec, api_error *error)
{
    const passenger *first = opaque;
    latch_raise(&first->port->started);
    latch_await(&first->port->released, 1);
    if (warp_exec_cancelled(exec)) {
        first->port->saw_cancellation++;
        return api_check(error, WARP_CANCELLED);
    }
    if (first->key == FAILING_KEY)
        return api_check(error, WARP_SINGULAR);
    result->body = (api_bytes){malloc(1), 1};
    *result->body.data = (uint8_t)first->key;
    return true;
}

static void release(void *opaque)
{
    ((passenger *)opaque)->port->freed++;
}

static void arrive(void *opaque, const flight_outcome *outcome)
{
    passenger *self = opaque;
    assert_int_equal(self->status, 0);
    self->port->pending--;
    self->status = outcome->entry ? 200 : outcome->error->status;
    self->byte = outcome->entry ? *outcome->entry->result.body.data : -1;
    self->origin = outcome->origin;
    self->fresh = outcome->fresh;
}

static void ask(passenger *self, airport *port, int key)
{
    *self = (passenger){port, key, .waiter = {.done = arrive, .opaque = self}};
    digest hash = digest_of(&key, sizeof key);
    port->asked++;
    port->pending++;
    flights_ask(port->all, &hash, (flight_work){compute, release, self}, &self->waiter);
}

static void leave(passenger *self)
{
    self->port->pending--;
    flights_leave(&self->waiter);
}

static void land_all(airport *port)
{
    latch_raise(&port->released);
    while (port->pending) {
        struct pollfd box = {.fd = mailbox_fd(port->params.box), .events = POLLIN};
        assert_int_equal(poll(&box, 1, 30000), 1);
        mailbox_deliver(port->params.box);
    }
}

TEST(equal_requests_are_computed_once_even_if_the_first_leaves)
{
    airport port;
    passenger people[4];
    open_airport(&port, 2, 0, 10000);
    for (int i = 0; i < 3; i++)
        ask(&people[i], &port, 5);
    leave(&people[0]);
    land_all(&port);
    ask(&people[3], &port, 5);
    close_airport(&port);
    assert_int_equal(port.started.count, 1);
    assert_int_equal(people[0].status, 0);
    for (int i = 1; i < 4; i++) {
        assert_int_equal(people[i].byte, 5);
        assert_int_equal(people[i].origin, i < 3 ? FLIGHT_COALESCED : FLIGHT_HIT);
        assert_int_equal(people[i].fresh, i == 1);
    }
}

TEST(without_a_cache_nothing_is_coalesced)
{
    airport port;
    passenger people[3];
    open_airport(&port, 1, 1, 0);
    for (int i = 0; i < 3; i++)
        ask(&people[i], &port, 5);
    assert_int_equal(people[2].status, 503);
    close_airport(&port);
    assert_int_equal(port.started.count, 2);
}

TEST(an_error_reaches_every_waiter_and_is_not_cached)
{
    airport port;
    passenger people[3];
    open_airport(&port, 1, 0, 10000);
    ask(&people[0], &port, FAILING_KEY);
    ask(&people[1], &port, FAILING_KEY);
    land_all(&port);
    ask(&people[2], &port, FAILING_KEY);
    close_airport(&port);
    assert_int_equal(port.started.count, 2);
    for (int i = 0; i < 3; i++)
        assert_int_equal(people[i].status, 422);
}

TEST(a_deserted_job_is_cancelled_and_never_joined)
{
    airport port;
    passenger running, queued, late;
    open_airport(&port, 1, 1, 10000);
    ask(&running, &port, 1);
    ask(&queued, &port, 2);
    latch_await(&port.started, 1);
    leave(&queued);
    leave(&running);
    assert_int_equal(flights_dropped(port.all), 2);
    ask(&late, &port, 1);
    close_airport(&port);
    assert_int_equal(port.saw_cancellation, 1);
    assert_int_equal(port.started.count, 2);
    assert_int_equal(late.byte, 1);
}

TEST(overdue_jobs_fail_at_once_without_waiting_for_the_worker)
{
    airport port;
    passenger running, queued;
    open_airport(&port, 1, 1, 10000);
    double before = clock_now();
    ask(&running, &port, 1);
    ask(&queued, &port, 2);
    latch_await(&port.started, 1);
    flights_expire(port.all, before + 99.999);
    assert_int_equal(port.pending, 2);
    flights_expire(port.all, clock_now() + 100.001);
    assert_int_equal(running.status, 504);
    assert_int_equal(queued.status, 503);
    close_airport(&port);
    assert_int_equal(port.saw_cancellation, 1);
}

typedef struct archive {
    void (*found)(void *asker, cache_entry *entry);
    void *asker;
    cache_entry *stored;
} archive;

static void look_up(void *opaque, const digest *key G_GNUC_UNUSED,
                    void (*found)(void *asker, cache_entry *entry), void *asker)
{
    archive *slow = opaque;
    slow->found = found;
    slow->asker = asker;
}

static void store(void *opaque, cache_entry *entry)
{
    ((archive *)opaque)->stored = cache_entry_retain(entry);
}

TEST(the_backing_is_asked_first_and_takes_no_worker)
{
    airport port;
    archive slow = {0};
    flights_backing backing = {look_up, store, .opaque = &slow};
    passenger first, second, impatient;
    open_airport(&port, 1, 0, 1); /* too small a cache to hold anything */
    flights_free(port.all);
    port.params.backing = &backing;
    port.all = flights_create(&port.params);

    ask(&first, &port, 5);
    assert_int_equal(pool_measure(port.params.workers).running, 0);
    slow.found(slow.asker, NULL);
    land_all(&port);
    ask(&second, &port, 5);
    slow.found(slow.asker, slow.stored);
    land_all(&port);
    ask(&impatient, &port, 6);
    leave(&impatient);
    slow.found(slow.asker, NULL);
    close_airport(&port);
    assert_int_equal(port.started.count, 1);
    assert_int_equal(first.origin, FLIGHT_MISS);
    assert_int_equal(second.origin, FLIGHT_HIT);
    assert_int_equal(second.byte, 5);
}

TEST(a_crowd_that_comes_and_goes_gets_its_own_results)
{
    static passenger people[4000];
    airport port;
    uint64_t seed = 1;
    open_airport(&port, 4, 4000, 2000);
    latch_raise(&port.released);
    for (int i = 0; i < 4000; i++) {
        ask(&people[i], &port, 20 + (int)(random_next(&seed) % 30));
        if (i % 7 == 0 && !people[i].status)
            leave(&people[i]);
        if (i % 100 == 0)
            land_all(&port);
        else if (i % 3 == 0)
            mailbox_deliver(port.params.box);
    }
    close_airport(&port);
    for (int i = 0; i < 4000; i++)
        if (i % 7)
            assert_int_equal(people[i].byte, people[i].key);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_requests_are_computed_once_even_if_the_first_leaves),
        cmocka_unit_test(without_a_cache_nothing_is_coalesced),
        cmocka_unit_test(an_error_reaches_every_waiter_and_is_not_cached),
        cmocka_unit_test(a_deserted_job_is_cancelled_and_never_joined),
        cmocka_unit_test(overdue_jobs_fail_at_once_without_waiting_for_the_worker),
        cmocka_unit_test(the_backing_is_asked_first_and_takes_no_worker),
        cmocka_unit_test(a_crowd_that_comes_and_goes_gets_its_own_results),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
