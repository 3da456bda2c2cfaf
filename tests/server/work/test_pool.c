#include <stdatomic.h>

#include "server/work/pool.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

typedef struct stage {
    latch started, released, finished;
} stage;

#define STAGE_INIT                                                                                 \
    {                                                                                              \
        LATCH_INIT, LATCH_INIT, LATCH_INIT                                                         \
    }

static void hold(void *opaque)
{
    stage *shared = opaque;
    latch_raise(&shared->started);
    latch_await(&shared->released, 1);
}

static void count_finish(void *opaque)
{
    latch_raise(&((stage *)opaque)->finished);
}

TEST(takes_one_task_a_thread_and_then_fills_the_queue)
{
    stage shared = STAGE_INIT;
    pool *workers = pool_create(2, 3);
    pool_task tasks[6];
    for (int i = 0; i < 6; i++) {
        tasks[i] = (pool_task){.run = hold, .finish = count_finish, .opaque = &shared};
        assert_int_equal(pool_submit(workers, &tasks[i]), i < 5);
    }
    latch_await(&shared.started, 2);
    assert_int_equal(pool_measure(workers).running, 2);
    assert_int_equal(pool_measure(workers).queued, 3);

    assert_false(pool_withdraw(workers, &tasks[0]));
    assert_true(pool_withdraw(workers, &tasks[3]));
    assert_true(pool_submit(workers, &tasks[5]));
    latch_raise(&shared.released);
    pool_free(workers);
    assert_int_equal(shared.finished.count, 5);
}

TEST(a_finished_task_has_already_left_room_for_the_next)
{
    stage shared = STAGE_INIT;
    latch_raise(&shared.released);
    pool *workers = pool_create(1, 0);
    pool_task task = {.run = hold, .finish = count_finish, .opaque = &shared};
    for (int i = 1; i <= 300; i++) {
        assert_true(pool_submit(workers, &task));
        latch_await(&shared.finished, i);
    }
    pool_free(workers);
}

static void meet_three(void *opaque)
{
    latch_raise(opaque);
    latch_await(opaque, 3);
}

TEST(sharing_borrows_idle_threads_up_to_the_number_asked)
{
    latch arrived = LATCH_INIT;
    pool *workers = pool_create(5, 0);
    pool_share(workers, meet_three, &arrived, 3);
    pool_free(workers);
    assert_int_equal(arrived.count, 3);
}

static void arrive(void *opaque)
{
    latch_raise(opaque);
}

TEST(sharing_does_not_wait_for_busy_threads)
{
    stage shared = STAGE_INIT;
    latch arrived = LATCH_INIT;
    pool *workers = pool_create(1, 0);
    pool_task task = {.run = hold, .finish = count_finish, .opaque = &shared};
    assert_true(pool_submit(workers, &task));
    pool_share(workers, arrive, &arrived, 8);
    latch_raise(&shared.released);
    pool_free(workers);
    assert_int_equal(arrived.count, 1);
}

#define CELLS 500

typedef struct sheet {
    pool *workers;
    pool_task task;
    atomic_int next;
    int cells[CELLS], sum;
} sheet;

static void fill_cells(void *opaque)
{
    sheet *own = opaque;
    for (int i; (i = own->next++) < CELLS;)
        own->cells[i] += i;
}

static void fill_by_sharing(void *opaque)
{
    sheet *own = opaque;
    for (int round = 0; round < 20; round++) {
        own->next = 0;
        pool_share(own->workers, fill_cells, own, CELLS);
    }
}

static void add_up(void *opaque)
{
    sheet *own = opaque;
    for (int i = 0; i < CELLS; i++)
        own->sum += own->cells[i];
}

TEST(many_tasks_share_at_once)
{
    static sheet sheets[40];
    pool *workers = pool_create(6, 40);
    for (int i = 0; i < 40; i++) {
        sheets[i].workers = workers;
        sheets[i].task =
            (pool_task){.run = fill_by_sharing, .finish = add_up, .opaque = &sheets[i]};
        assert_true(pool_submit(workers, &sheets[i].task));
    }
    pool_free(workers);
    for (int i = 0; i < 40; i++)
        assert_int_equal(sheets[i].sum, 20 * CELLS * (CELLS - 1) / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(takes_one_task_a_thread_and_then_fills_the_queue),
        cmocka_unit_test(a_finished_task_has_already_left_room_for_the_next),
        cmocka_unit_test(sharing_borrows_idle_threads_up_to_the_number_asked),
        cmocka_unit_test(sharing_does_not_wait_for_busy_threads),
        cmocka_unit_test(many_tasks_share_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
