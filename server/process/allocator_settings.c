/* The benchmark loads this file into its peer too, so it uses no library but jemalloc. */
#include "server/process/allocator.h"

#ifdef IMGWARP_JEMALLOC

#include <jemalloc/jemalloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* One arena for small blocks and one for large, so that any worker can reuse what another freed.
 * Freed memory is kept for two seconds: a request that rotates a 5 MP JPEG then takes 33 ms instead
 * of 48. glibc is as fast but keeps its peak, and mimalloc takes three times as long, as
 * `./dev soak allocators` shows. MALLOC_CONF overrides these. */
const char *malloc_conf = "narenas:1,oversize_threshold:2097152,dirty_decay_ms:2000";

static unsigned large_arena;
static ssize_t decay_ms;
static extent_alloc_t *map_pages;

/* Faulting in a fresh buffer 4 KiB at a time can cost more than warping it. Small blocks get no
 * huge pages, because the kernel would fill in the gaps that were released between them. */
static void *map_huge_pages(extent_hooks_t *hooks, void *at, size_t size, size_t alignment,
                            bool *zero, bool *commit, unsigned arena)
{
    void *pages = map_pages(hooks, at, size, alignment, zero, commit, arena);
    if (pages)
        madvise(pages, size, MADV_HUGEPAGE);
    return pages;
}

static bool control_arena(unsigned arena, const char *name, void *old, void *new, size_t size)
{
    char key[64];
    snprintf(key, sizeof key, "arena.%u.%s", arena, name);
    return mallctl(key, old, old ? &size : NULL, new, new ? size : 0) == 0;
}

void allocator_keep_freed(bool keep)
{
    ssize_t delay = keep ? decay_ms : 0;
    for (unsigned arena = 0; arena <= large_arena; arena++)
        control_arena(arena, "dirty_decay_ms", NULL, &delay, sizeof delay);
}

void allocator_init(void)
{
    /* The arena of large blocks is made when it is first needed. */
    void *block = mallocx(2 << 20, MALLOCX_TCACHE_NONE);
    mallctl("arenas.lookup", &large_arena, &(size_t){sizeof large_arena}, &block, sizeof block);
    free(block);

    static extent_hooks_t huge;
    extent_hooks_t *hooks;
    const char *thp = "";
    mallctl("opt.thp", (void *)&thp, &(size_t){sizeof(void *)}, NULL, 0);
    if (large_arena && strcmp(thp, "never") != 0 &&
        control_arena(large_arena, "extent_hooks", &hooks, NULL, sizeof(void *))) {
        huge = *hooks;
        map_pages = huge.alloc;
        huge.alloc = map_huge_pages;
        control_arena(large_arena, "extent_hooks", NULL, &(extent_hooks_t *){&huge},
                      sizeof(void *));
    }
    /* Without these two settings, jemalloc 5.3 releases large blocks as soon as they are freed. */
    control_arena(0, "dirty_decay_ms", &decay_ms, NULL, sizeof decay_ms);
    allocator_keep_freed(true);
    for (unsigned arena = 0; arena <= large_arena; arena++)
        control_arena(arena, "oversize_threshold", NULL, &(size_t){SIZE_MAX}, sizeof(size_t));
}

void allocator_prepare_command(void)
{
    enum {
        SIZE = 8 << 20
    };
    void *block = mallocx(SIZE, MALLOCX_ARENA(0) | MALLOCX_ALIGN(2 << 20) | MALLOCX_TCACHE_NONE);
    if (block && map_pages)
        madvise(block, SIZE, MADV_HUGEPAGE);
    free(block);
}

#else

void allocator_prepare_command(void)
{
}

void allocator_keep_freed(bool keep)
{
    (void)keep;
}

void allocator_init(void)
{
}

#endif
