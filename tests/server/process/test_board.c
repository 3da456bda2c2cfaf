#include <glib.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/process/board.h"
#include "tests/server/latch.h"
#include "tests/support/test.h"

static job_identity job_of(uint8_t input, uint8_t spec)
{
    return (job_identity){.input = {{input}}, .request = {{input, spec}}};
}

static int enter(board *shared, job_identity identity, double seconds)
{
    api_error error;
    int slot = board_enter(shared, &identity, seconds, &error);
    assert_true(slot >= 0);
    return slot;
}

static bool is_refused(board *shared, job_identity identity)
{
    api_error error;
    int slot = board_enter(shared, &identity, 100, &error);
    if (slot >= 0)
        board_leave(shared, slot, false);
    return slot < 0 && error.status == 422;
}

/* Jobs that die never leave, and the lock that they held is reset under them. So they run in a
 * child process, as they really do. */
static void die_running(board *shared, const job_identity *jobs, int count, bool first_is_stuck)
{
    pid_t child = fork();
    if (child == 0) {
        for (int i = 0; i < count; i++)
            enter(shared, jobs[i], first_is_stuck && i == 0 ? -0.001 : 100);
        raise(SIGKILL);
    }
    assert_int_equal(waitpid(child, NULL, 0), child);
    assert_int_equal(board_has_stuck_job(shared, clock_now()), first_is_stuck);
    board_record_death(shared, first_is_stuck, "died");
}

TEST(two_crashes_alone_refuse_an_input_but_not_its_neighbour)
{
    board *shared = board_create();
    job_identity jobs[] = {job_of(1, 1), job_of(2, 1)};
    die_running(shared, jobs, 2, false);
    die_running(shared, jobs, 1, false);
    assert_false(is_refused(shared, jobs[0]));
    board_leave(shared, enter(shared, job_of(1, 2), 100), true);
    die_running(shared, jobs, 1, false);
    assert_true(is_refused(shared, jobs[0]));
    assert_true(is_refused(shared, job_of(1, 2)));
    assert_false(is_refused(shared, jobs[1]));
    assert_int_equal(board_restarts(shared), 3);
    board_free(shared);
}

TEST(finishing_clears_a_suspect)
{
    board *shared = board_create();
    job_identity unlucky = job_of(1, 1);
    for (int i = 0; i < 3; i++) {
        die_running(shared, &unlucky, 1, false);
        board_leave(shared, enter(shared, unlucky, 100), true);
    }
    assert_false(is_refused(shared, unlucky));
    board_free(shared);
}

TEST(being_stuck_counts_against_one_request)
{
    board *shared = board_create();
    job_identity jobs[] = {job_of(1, 1), job_of(2, 1)};
    die_running(shared, jobs, 2, true);
    die_running(shared, jobs, 1, true);
    assert_true(is_refused(shared, jobs[0]));
    assert_false(is_refused(shared, job_of(1, 2)));
    assert_false(is_refused(shared, jobs[1]));
    board_free(shared);
}

typedef struct room {
    board *shared;
    atomic_int inside, overlaps;
} room;

static void visit(room *place, job_identity identity, bool suspect)
{
    api_error error;
    for (int i = 0; i < 100; i++) {
        int slot = board_enter(place->shared, &identity, 100, &error);
        place->overlaps += ++place->inside > 1 && suspect;
        g_usleep(50);
        place->overlaps += place->inside-- > 1 && suspect;
        board_leave(place->shared, slot, false);
    }
}

static void *visit_innocently(void *place)
{
    visit(place, job_of(2, 1), false);
    return NULL;
}

TEST(a_suspect_runs_alone)
{
    room place = {.shared = board_create()};
    job_identity suspect = job_of(1, 1);
    die_running(place.shared, &suspect, 1, false);
    pthread_t others[3];
    for (int i = 0; i < 3; i++)
        pthread_create(&others[i], NULL, visit_innocently, &place);
    visit(&place, suspect, true);
    for (int i = 0; i < 3; i++)
        pthread_join(others[i], NULL);
    assert_int_equal(place.overlaps, 0);
    board_free(place.shared);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_crashes_alone_refuse_an_input_but_not_its_neighbour),
        cmocka_unit_test(finishing_clears_a_suspect),
        cmocka_unit_test(being_stuck_counts_against_one_request),
        cmocka_unit_test(a_suspect_runs_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
