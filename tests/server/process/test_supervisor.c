#include <glib.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "server/process/supervisor.h"
#include "tests/support/test.h"

/* The children leave by _exit, so that they never return into cmocka. */
static void stop_the_supervisor(void)
{
    sigset_t term;
    int received;
    sigemptyset(&term);
    sigaddset(&term, SIGTERM);
    kill(getppid(), SIGTERM);
    sigwait(&term, &received);
    _exit(EXIT_SUCCESS);
}

/* The network thread lives, but the job never ends. */
static int hang_until_refused(void *shared)
{
    api_error error;
    board_beat(shared);
    if (board_restarts(shared) > 5 || board_enter(shared, &(job_identity){0}, 0.01, &error) < 0)
        stop_the_supervisor();
    for (int i = 0; i < 500; i++) {
        board_beat(shared);
        g_usleep(10000);
    }
    _exit(EXIT_FAILURE);
}

TEST(a_stuck_job_is_killed_twice_and_then_refused)
{
    board *shared = board_create();
    assert_int_equal(supervise(shared, 100, hang_until_refused, shared), EXIT_SUCCESS);
    assert_int_equal(board_restarts(shared), 2);
    assert_string_equal(board_last_cause(shared), "was stuck");
    board_free(shared);
}

static int fail_to_start(void *opaque G_GNUC_UNUSED)
{
    _exit(EXIT_FAILURE);
}

TEST(a_first_start_that_fails_is_not_retried)
{
    board *shared = board_create();
    assert_int_equal(supervise(shared, 100, fail_to_start, NULL), EXIT_FAILURE);
    assert_int_equal(board_restarts(shared), 0);
    board_free(shared);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stuck_job_is_killed_twice_and_then_refused),
        cmocka_unit_test(a_first_start_that_fails_is_not_retried),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
