/* The linker's --wrap sends the allocations of core and its tests here. */
#include "tests/support/test.h"

#include <stdatomic.h>

static atomic_long until_failure = -1, live;

static bool fails_now(void)
{
    return until_failure >= 0 && until_failure-- == 0;
}

static void *counted(void *block)
{
    live += block != NULL;
    return block;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size), *__wrap_realloc(void *block, size_t size);
void __real_free(void *block), __wrap_free(void *block);

void *__wrap_malloc(size_t size)
{
    return fails_now() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails_now() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    if (!block)
        return __wrap_malloc(size);
    return fails_now() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    live -= block != NULL;
    __real_free(block);
}
// NOLINTEND(bugprone-reserved-identifier)

void check_allocation_failures(warp_status (*attempt)(void *opaque), void *opaque)
{
    for (long skipped = 0;; skipped++) {
        long live_before = live;
        until_failure = skipped;
        warp_status status = attempt(opaque);
        bool failed_one = until_failure < 0;
        until_failure = -1;
        assert_int_equal(live, live_before);
        assert_int_equal(status, failed_one ? WARP_NO_MEMORY : WARP_OK);
        if (!failed_one) {
            assert_true(skipped > 0);
            return;
        }
    }
}
