#include "server/base/lru.h"
#include "tests/support/test.h"

/* A value is its own count of references. */
static void retain(void *value)
{
    ++*(int *)value;
}

static void release(void *value)
{
    --*(int *)value;
}

static void put(lru *map, char name, int *value, uint64_t cost)
{
    digest key = digest_of(&name, 1);
    retain(value);
    lru_put(map, &key, value, cost);
}

static int *find(lru *map, char name)
{
    digest key = digest_of(&name, 1);
    return lru_find(map, &key);
}

TEST(the_least_recently_used_go_first)
{
    int a = 0, b = 0, c = 0, d = 0;
    lru *map = lru_create((lru_params){10, .release = release});
    put(map, 'a', &a, 4);
    put(map, 'b', &b, 3);
    put(map, 'c', &c, 3);
    assert_ptr_equal(find(map, 'a'), &a);
    put(map, 'd', &d, 4);
    assert_true(a == 1 && b == 0 && c == 0 && d == 1);
    assert_null(find(map, 'b'));
    lru_use use = lru_measure(map);
    assert_true(use.cost == 8 && use.entries == 2 && use.evictions == 2);
    lru_free(map);
    assert_true(a == 0 && d == 0);
}

TEST(replacing_and_removing_are_not_evictions)
{
    int old = 0, fresh = 0;
    lru *map = lru_create((lru_params){10, retain, .release = release});
    put(map, 'a', &old, 9);
    put(map, 'a', &fresh, 8);
    assert_ptr_equal(find(map, 'a'), &fresh);
    assert_true(old == 0 && fresh == 2);
    digest key = digest_of("a", 1);
    lru_remove(map, &key);
    lru_use use = lru_measure(map);
    assert_true(fresh == 1 && use.cost == 0 && use.entries == 0 && use.evictions == 0);
    lru_free(map);
}

TEST(a_value_above_the_capacity_is_turned_away)
{
    int a = 0, b = 0;
    lru *map = lru_create((lru_params){10, .release = release});
    put(map, 'a', &a, 10);
    put(map, 'b', &b, 11);
    assert_true(a == 1 && b == 0);
    assert_null(find(map, 'b'));
    lru_free(map);
}

TEST(evicting_by_hand_gives_the_oldest_key)
{
    int a = 0, b = 0;
    lru *map = lru_create((lru_params){.capacity = UINT64_MAX});
    put(map, 'a', &a, 5);
    put(map, 'b', &b, 5);
    digest key, oldest = digest_of("a", 1);
    assert_true(lru_evict(map, &key, 5));
    assert_true(digest_equal(&key, &oldest));
    assert_false(lru_evict(map, &key, 5));
    lru_free(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_recently_used_go_first),
        cmocka_unit_test(replacing_and_removing_are_not_evictions),
        cmocka_unit_test(a_value_above_the_capacity_is_turned_away),
        cmocka_unit_test(evicting_by_hand_gives_the_oldest_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
