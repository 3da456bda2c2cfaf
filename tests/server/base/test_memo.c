#include "server/base/memo.h"
#include "tests/support/test.h"

static void set(memo *notes, char name, int value)
{
    digest key = digest_of(&name, 1);
    memo_set(notes, &key, &value);
}

/* 0 if absent. */
static int find(memo *notes, char name)
{
    digest key = digest_of(&name, 1);
    const int *value = memo_find(notes, &key);
    return value ? *value : 0;
}

TEST(the_least_recently_used_goes_first)
{
    memo *notes = memo_create(2, sizeof(int));
    set(notes, 'a', 1);
    set(notes, 'b', 2);
    set(notes, 'b', 3);
    assert_int_equal(find(notes, 'b'), 3);
    assert_int_equal(find(notes, 'a'), 1);
    set(notes, 'c', 4);
    assert_int_equal(find(notes, 'b'), 0);
    assert_int_equal(find(notes, 'a'), 1);
    assert_int_equal(find(notes, 'c'), 4);
    memo_free(notes);
}

TEST(without_capacity_nothing_is_remembered)
{
    memo *notes = memo_create(0, sizeof(int));
    set(notes, 'a', 1);
    assert_int_equal(find(notes, 'a'), 0);
    memo_free(notes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_recently_used_goes_first),
        cmocka_unit_test(without_capacity_nothing_is_remembered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
