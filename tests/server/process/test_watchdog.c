#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/process/watchdog.h"
#include "tests/support/test.h"

TEST(a_hung_process_says_so_and_exits)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        watchdog_create(0.03, logger_create(ends[1]));
        sleep(60);
        _exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), EXIT_FAILURE);
    char line[256] = "";
    assert_true(read(ends[0], line, sizeof line - 1) > 0);
    assert_non_null(strstr(line, "has hung for 0.03 s"));
    close(ends[0]);
}

TEST(a_process_that_resets_it_outlives_the_limit)
{
    pid_t child = fork();
    if (child == 0) {
        watchdog *watch = watchdog_create(2, logger_create(STDERR_FILENO));
        for (int i = 0; i < 30; i++) {
            g_usleep(100000);
            watchdog_reset(watch);
        }
        watchdog_free(watch);
        _exit(EXIT_SUCCESS);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hung_process_says_so_and_exits),
        cmocka_unit_test(a_process_that_resets_it_outlives_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
