/* tests/server/engine/test_engine.py tries each denial in a real engine. This is for a kernel that
 * lacks Landlock, and for the front. */
#include <errno.h>
#include <fcntl.h>
#include <seccomp.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/engine/sandbox.h"
#include "tests/support/test.h"

static bool is_denied(int result)
{
    return result < 0 && errno == EPERM;
}

/* The number of the first check that fails, or 0. */
static int confine_without_landlock(void)
{
    scmp_filter_ctx old_kernel = seccomp_init(SCMP_ACT_ALLOW);
    seccomp_rule_add(old_kernel, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(landlock_create_ruleset), 0);
    if (seccomp_load(old_kernel) != 0 || sandbox_enter(g_ptr_array_new()) != SANDBOX_SECCOMP)
        return 1;
    const bool checks[] = {
        open("/dev/null", O_RDONLY) >= 0,
        is_denied(open("/dev/null", O_WRONLY)),
        is_denied(socket(AF_INET, SOCK_STREAM, 0)),
        is_denied(kill(getppid(), 0)),
        is_denied(execl("/bin/false", "false", (char *)NULL)),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(checks); i++)
        if (!checks[i])
            return 2 + (int)i;
    return 0;
}

TEST(without_landlock_it_says_so_and_denies_all_but_reading)
{
    pid_t child = fork();
    if (child == 0)
        _exit(confine_without_landlock());
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), 0);
}

TEST(the_front_cannot_run_a_program)
{
    pid_t child = fork();
    if (child == 0) {
        sandbox_forbid_programs();
        _exit(is_denied(execl("/bin/false", "false", (char *)NULL)) ? 0 : 2);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_landlock_it_says_so_and_denies_all_but_reading),
        cmocka_unit_test(the_front_cannot_run_a_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
