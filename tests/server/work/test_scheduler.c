#include <math.h>

#include "server/work/scheduler.h"
#include "tests/support/test.h"

#define MEGABYTE ((uint64_t)1 << 20)

/* A ticket's name is its client's letter and a digit. The trace lists those that were admitted,
 * and those that were refused with a "-". */
static struct {
    mailbox *box;
    scheduler *turns;
    ticket tickets[4][10];
    char names[4][10][3];
    GString *trace;
} rig;

static void start(int workers, int queue_limit, bool limits_only_bodies)
{
    rig.box = mailbox_create();
    rig.turns = scheduler_create(
        &(scheduler_params){workers, queue_limit, limits_only_bodies, 8 * MEGABYTE, rig.box});
    rig.trace = g_string_new(NULL);
}

static void finish(void)
{
    for (int i = 0; i < 40; i++) {
        ticket_leave(&rig.tickets[i / 10][i % 10]);
        rig.tickets[i / 10][i % 10] = (ticket){0};
    }
    scheduler_load load = scheduler_measure(rig.turns);
    assert_true(load.queued == 0 && load.running == 0);
    mailbox_free(rig.box);
    scheduler_free(rig.turns);
    g_string_free(rig.trace, TRUE);
}

static void on_turn(void *name, const api_error *refusal)
{
    g_string_append_printf(rig.trace, "%s%s ", refusal ? "-" : "", (char *)name);
}

static ticket *named(const char *name)
{
    return &rig.tickets[name[0] - 'a'][name[1] - '0'];
}

static void enter(lane *wanted, const char *names, uint64_t body_bytes)
{
    for (const char *name = names; *name; name += name[2] ? 3 : 2) {
        char *kept = rig.names[name[0] - 'a'][name[1] - '0'];
        g_strlcpy(kept, name, 3);
        *named(name) = (ticket){name[0], INFINITY, body_bytes, on_turn, .opaque = kept};
        api_error error;
        ticket_status status = scheduler_enter(wanted, named(name), &error);
        if (status != TICKET_WAITS)
            on_turn(kept, status == TICKET_REFUSED ? &error : NULL);
    }
}

static void leave(const char *names)
{
    for (const char *name = names; *name; name += name[2] ? 3 : 2) {
        ticket_leave(named(name));
        mailbox_deliver(rig.box);
    }
}

static void expect(const char *trace)
{
    mailbox_deliver(rig.box);
    assert_string_equal(g_strchomp(rig.trace->str), trace);
    g_string_truncate(rig.trace, 0);
}

#define QUICK scheduler_lane(rig.turns, LANE_QUICK)
#define LONG scheduler_lane(rig.turns, LANE_LONG)

TEST(clients_take_turns_and_each_keeps_its_order)
{
    start(1, 99, false);
    enter(QUICK, "a0 a1 a2 a3 b0 b1 c0", 0);
    leave("a0 b0 c0 a1 b1 a2");
    expect("a0 b0 c0 a1 b1 a2 a3");
    finish();
}

TEST(the_client_that_holds_least_goes_first)
{
    start(2, 99, false);
    enter(QUICK, "a0 a1 a2 b0 b1", 0);
    leave("a0 b0 a1");
    expect("a0 a1 b0 b1 a2");
    finish();
}

TEST(lanes_hold_each_other_up_in_nothing_and_a_move_passes_nobody)
{
    start(1, 99, false);
    enter(QUICK, "a0 a1", 0);
    assert_true(ticket_is_in_the_way(named("a0")) && ticket_move(named("a0"), LONG));
    enter(LONG, "a2", 0);
    expect("a0 a1");
    ticket_leave(named("a0"));
    assert_false(ticket_move(named("a1"), LONG));
    expect("a2");
    finish();
}

TEST(a_full_queue_costs_the_longest_backlog_its_newest)
{
    start(1, 4, false);
    enter(QUICK, "a0 a1 a2 a3 a4 a5 b0 b1 b2", 0);
    expect("a0 -a5 -a4 -a3 -b2");
    assert_int_equal(scheduler_measure(rig.turns).queued, 4);
    finish();
}

TEST(tickets_without_a_body_may_be_limited_by_their_deadline_alone)
{
    start(1, 1, true);
    enter(QUICK, "a0 a1 a2", 1);
    enter(QUICK, "b0 b1 b2", 0);
    named("b1")->deadline = 5;
    scheduler_expire(rig.turns, 5);
    expect("a0 -a2");
    scheduler_expire(rig.turns, 6);
    expect("-b1");
    assert_true(ticket_cancel(named("b0")) && !ticket_cancel(named("a0")));
    finish();
}

TEST(memory_is_reclaimed_only_from_a_client_that_has_more)
{
    start(1, 99, false);
    enter(scheduler_lane(rig.turns, LANE_ARRIVING), "a0 b0", 30);
    enter(QUICK, "a1 a2", 40);
    enter(QUICK, "a3", 0);
    assert_false(scheduler_reclaim(rig.turns, 'a', 1) || scheduler_reclaim(rig.turns, 'b', 40));
    assert_true(scheduler_can_reclaim(rig.turns, 'b', 39) && scheduler_reclaim(rig.turns, 'b', 39));
    expect("a1 -a2");
    finish();
}

TEST(shared_work_waits_in_the_shorter_queue)
{
    start(1, 99, false);
    enter(QUICK, "a0 a1 a2 a3", 0);
    ticket_add_client(named("a3"), 'b');
    leave("a0");
    expect("a0 a3");
    finish();
}

TEST(reading_ahead_follows_the_sizes_and_pauses_when_memory_is_short)
{
    start(1, 99, false);
    lane *reads = scheduler_read_ahead(rig.turns, &rig, false);
    enter(reads, "a0 a1 a2 a3 a4", 0);
    enter(scheduler_read_ahead(rig.turns, &rig, true), "b0", 0);
    expect("a0 a1 b0");
    ticket_weigh(named("a0"), MEGABYTE / 4);
    expect("a2");
    scheduler_back_off(named("a1"));
    leave("a0 a2");
    expect("");
    scheduler_expire(rig.turns, INFINITY);
    expect("a3");
    finish();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clients_take_turns_and_each_keeps_its_order),
        cmocka_unit_test(the_client_that_holds_least_goes_first),
        cmocka_unit_test(lanes_hold_each_other_up_in_nothing_and_a_move_passes_nobody),
        cmocka_unit_test(a_full_queue_costs_the_longest_backlog_its_newest),
        cmocka_unit_test(tickets_without_a_body_may_be_limited_by_their_deadline_alone),
        cmocka_unit_test(memory_is_reclaimed_only_from_a_client_that_has_more),
        cmocka_unit_test(shared_work_waits_in_the_shorter_queue),
        cmocka_unit_test(reading_ahead_follows_the_sizes_and_pauses_when_memory_is_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
