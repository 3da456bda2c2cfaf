#include "server/process/allocator.h"

#ifdef IMGWARP_JEMALLOC

#include <jemalloc/jemalloc.h>
#include <stdbool.h>
#include <stdint.h>

/* One arena, so that any worker can reuse what another freed. Huge pages, as faulting in a fresh
 * buffer 4 KiB at a time can cost more than warping it. MALLOC_CONF overrides these. */
const char *malloc_conf = "narenas:1,oversize_threshold:0,dirty_decay_ms:2000,thp:always";

void allocator_init(void)
{
    /* In jemalloc 5.3 the option misses the first arena, which would drop large buffers at once. */
    size_t never = SIZE_MAX;
    mallctl("arena.0.oversize_threshold", NULL, NULL, &never, sizeof never);
}

void allocator_start_purging(void)
{
    bool on = true;
    mallctl("background_thread", NULL, NULL, &on, sizeof on);
}

#else

void allocator_init(void)
{
}

void allocator_start_purging(void)
{
}

#endif
