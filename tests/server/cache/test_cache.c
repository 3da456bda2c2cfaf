#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "server/cache/cache.h"
#include "tests/support/test.h"

static digest key_of(int number)
{
    return digest_of(&number, sizeof number);
}

static cache_entry *make_entry(int number, size_t size)
{
    digest key = key_of(number);
    job_result result = {.body = {malloc(size), size}};
    memset(result.body.data, number, size);
    return cache_entry_create(&key, &result);
}

static uint64_t cost_of(size_t size)
{
    cache_entry *entry = make_entry(0, size);
    uint64_t cost = cache_entry_cost(entry);
    cache_entry_release(entry);
    return cost;
}

static void keep(cache *results, int number, size_t size)
{
    cache_entry *entry = make_entry(number, size);
    cache_keep(results, entry);
    cache_entry_release(entry);
}

static bool has(cache *results, int number)
{
    digest key = key_of(number);
    cache_entry *entry = cache_find(results, &key);
    bool found = entry != NULL;
    cache_entry_release(entry);
    return found;
}

TEST(evicts_the_least_recently_used)
{
    cache *results = cache_create(3 * cost_of(1000));
    for (int i = 1; i <= 3; i++)
        keep(results, i, 1000);
    assert_true(has(results, 1));
    keep(results, 4, 1000);
    keep(results, 4, 1000);
    assert_false(has(results, 2));
    assert_true(has(results, 1) && has(results, 3) && has(results, 4));
    assert_int_equal(cache_measure(results).evictions, 1);
    assert_int_equal(cache_measure(results).bytes, 3 * cost_of(1000));
    cache_free(results);
}

/* How many of 100 small entries, each used twice, outlast a flood of others. */
static int survivors(int count, size_t size, bool reused)
{
    cache *results = cache_create(400 * cost_of(1000));
    for (int i = 0; i < 100; i++) {
        keep(results, i, 1000);
        assert_true(has(results, i));
    }
    for (int i = 100; i < 100 + count; i++) {
        keep(results, i, size);
        assert_true(!reused || has(results, i));
    }
    int found = 0;
    for (int i = 0; i < 100; i++)
        found += has(results, i);
    assert_true(cache_measure(results).bytes <= 400 * cost_of(1000));
    cache_free(results);
    return found;
}

TEST(hot_entries_outlast_large_ones_and_a_scan_but_not_new_hot_ones)
{
    assert_int_equal(survivors(20, 50 * cost_of(1000), true), 100);
    assert_int_equal(survivors(3, 390 * cost_of(1000), false), 100);
    assert_int_equal(survivors(2000, 1000, false), 100);
    assert_int_equal(survivors(400, 1000, true), 0);
}

TEST(an_entry_one_byte_too_large_evicts_nothing)
{
    cache *results = cache_create(cost_of(1000));
    keep(results, 1, 1000);
    keep(results, 2, 1001);
    assert_true(has(results, 1));
    assert_false(has(results, 2));
    cache_free(results);
}

TEST(a_borrowed_entry_outlives_the_cache)
{
    cache *results = cache_create(cost_of(100));
    keep(results, 7, 100);
    digest key = key_of(7);
    cache_entry *entry = cache_find(results, &key);
    keep(results, 8, 100);
    cache_free(results);
    assert_int_equal(entry->result.body.data[99], 7);
    cache_entry_release(entry);
}

TEST(a_result_being_sent_counts_when_new_or_evicted)
{
    budget *memory = budget_create(1000);
    cache *results = cache_create(cost_of(100));
    cache_entry *entry = make_entry(7, 100);
    cache_keep(results, entry);
    cache_entry_lend(entry, memory);
    assert_int_equal(budget_unused(memory), 900);
    cache_entry_return(entry);
    cache_entry_lend(entry, memory);
    cache_entry_lend(entry, memory);
    cache_entry_release(entry);
    assert_int_equal(budget_unused(memory), 1000);
    keep(results, 8, 100);
    assert_int_equal(budget_unused(memory), 900);
    cache_entry_return(entry);
    assert_int_equal(budget_unused(memory), 900);
    cache_entry_return(entry);
    assert_int_equal(budget_unused(memory), 1000);

    entry = make_entry(9, 300); /* too large to be kept */
    cache_keep(results, entry);
    cache_entry_lend(entry, memory);
    cache_entry_release(entry);
    assert_int_equal(budget_unused(memory), 700);
    cache_entry_return(entry);
    assert_int_equal(budget_unused(memory), 1000);
    cache_free(results);
    budget_free(memory);
}

#define CAPACITY 20000

typedef struct visitor {
    pthread_t thread;
    cache *results;
    uint64_t seed;
    int hits, faults;
} visitor;

static void *visit(void *opaque)
{
    visitor *self = opaque;
    for (int i = 0; i < 3000; i++) {
        int number = (int)(random_next(&self->seed) % 40);
        size_t size = 500 + 10 * number;
        digest key = key_of(number);
        cache_entry *entry = cache_find(self->results, &key);
        if (entry) {
            self->hits++;
            self->faults +=
                entry->result.body.size != size || entry->result.body.data[size - 1] != number;
            cache_entry_release(entry);
        } else {
            keep(self->results, number, size);
        }
        self->faults += cache_measure(self->results).bytes > CAPACITY;
    }
    return NULL;
}

TEST(threads_get_the_right_bytes_within_the_bound)
{
    cache *results = cache_create(CAPACITY);
    visitor visitors[4];
    for (int i = 0; i < 4; i++) {
        visitors[i] = (visitor){.results = results, .seed = i + 1};
        pthread_create(&visitors[i].thread, NULL, visit, &visitors[i]);
    }
    for (int i = 0; i < 4; i++) {
        pthread_join(visitors[i].thread, NULL);
        assert_true(visitors[i].hits > 0);
        assert_int_equal(visitors[i].faults, 0);
    }
    assert_true(cache_measure(results).evictions > 0);
    cache_free(results);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(evicts_the_least_recently_used),
        cmocka_unit_test(hot_entries_outlast_large_ones_and_a_scan_but_not_new_hot_ones),
        cmocka_unit_test(an_entry_one_byte_too_large_evicts_nothing),
        cmocka_unit_test(a_borrowed_entry_outlives_the_cache),
        cmocka_unit_test(a_result_being_sent_counts_when_new_or_evicted),
        cmocka_unit_test(threads_get_the_right_bytes_within_the_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
