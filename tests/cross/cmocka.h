/* The part of cmocka that the kernel tests use. Debian's cross compiler comes with no libraries
 * but C's, and adding an architecture to dpkg for one would change the whole machine. */
#ifndef TESTS_CROSS_CMOCKA_H
#define TESTS_CROSS_CMOCKA_H

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

struct CMUnitTest {
    const char *name;
    void (*run)(void **state);
};

#define cmocka_unit_test(function)                                                                 \
    {                                                                                              \
#function, function                                                                        \
    }
#define cmocka_run_group_tests(tests, setup, teardown)                                             \
    run_tests(tests, sizeof(tests) / sizeof *(tests), setup, teardown)

#define print_message printf
#define print_error printf
#define fail_msg(...) (printf(__VA_ARGS__), putchar('\n'), _fail(__FILE__, __LINE__))
#define assert_true(condition) ((condition) ? (void)0 : fail_msg("not true: %s", #condition))
#define assert_int_equal(a, b) assert_true((a) == (b))
#define skip() longjmp(after_skip, 1)

static jmp_buf after_skip;

/* The first failure ends the program. */
static inline _Noreturn void _fail(const char *file, int line) /* NOLINT: cmocka's name */
{
    printf("FAILED at %s:%d\n", file, line);
    exit(EXIT_FAILURE);
}

static inline const char *run_test(const struct CMUnitTest *test)
{
    if (setjmp(after_skip))
        return "skipped";
    test->run(NULL);
    return "passed";
}

static inline int run_tests(const struct CMUnitTest *tests, size_t count, int (*setup)(void **),
                            int (*teardown)(void **))
{
    assert_int_equal(setup(NULL), 0);
    for (size_t i = 0; i < count; i++)
        printf("%s: %s\n", tests[i].name, run_test(&tests[i]));
    return teardown(NULL);
}

#endif
