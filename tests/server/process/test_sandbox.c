#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/process/sandbox.h"
#include "tests/support/test.h"

/* 0 if the program ran, else the reason. */
static int try_to_execute(bool sandboxed)
{
    pid_t child = fork();
    if (child == 0) {
        if (sandboxed && !sandbox_enter())
            _exit(ENOSYS);
        execl("/bin/true", "true", (char *)NULL);
        _exit(errno);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

TEST(no_program_can_be_executed)
{
    assert_int_equal(try_to_execute(false), 0);
    assert_int_equal(try_to_execute(true), EPERM);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_program_can_be_executed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
