/* Runs a job while watching its memory, and how often it asks whether to stop. */
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "tests/fuzz/fuzz.h"

#define MAX_PIXELS (1 << 20)
#define MEMORY_LIMIT (1 << 30)
/* In seconds of this thread's processor time, which other load on the machine does not stretch.
 * Instrumented code is ten or more times slower than the real program. */
#define CANCEL_AFTER 0.05
#define LONGEST_SILENCE 1.0
#define ESTIMATE_TOLERANCE 1.25

// NOLINTBEGIN(bugprone-reserved-identifier): gcc ships these without their header.
size_t __sanitizer_get_allocated_size(const volatile void *block);
int __sanitizer_get_ownership(const volatile void *block);
int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(const volatile void *, size_t),
                                              void (*on_free)(const volatile void *));
// NOLINTEND(bugprone-reserved-identifier)

static atomic_long live_bytes, peak_bytes;

static void on_malloc(const volatile void *block, size_t size)
{
    (void)block;
    long now = atomic_fetch_add(&live_bytes, (long)size) + (long)size;
    if (now > peak_bytes)
        peak_bytes = now;
}

static void on_free(const volatile void *block)
{
    if (__sanitizer_get_ownership(block))
        live_bytes -= (long)__sanitizer_get_allocated_size(block);
}

typedef struct watch {
    GThread *thread;
    double start, last_poll;
    atomic_bool cancelled;
    size_t promised_bytes;
} watch;

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Once the job has been told to stop, further polls are no excuse. */
static bool poll_watch(void *opaque)
{
    watch *seen = opaque;
    if (g_thread_self() != seen->thread)
        return seen->cancelled;
    double now = processor_seconds();
    if (now - seen->last_poll > LONGEST_SILENCE)
        fuzz_fail("the job %s for %.1f s",
                  seen->cancelled ? "ignored cancellation" : "did not poll", now - seen->last_poll);
    if (!seen->cancelled)
        seen->last_poll = now;
    seen->cancelled = now - seen->start > CANCEL_AFTER;
    return seen->cancelled;
}

static bool reserve(void *opaque, size_t more_bytes)
{
    ((watch *)opaque)->promised_bytes += more_bytes;
    return true;
}

bool fuzz_job(job_request request)
{
    static bool hooked;
    if (!hooked)
        REQUIRE(__sanitizer_install_malloc_and_free_hooks(on_malloc, on_free));
    hooked = true;
    double start = processor_seconds();
    watch seen = {.thread = g_thread_self(), .start = start, .last_poll = start};
    request.exec = &(warp_exec){.simd = request.exec ? request.exec->simd : WARP_SIMD_AUTO,
                                .cancelled = poll_watch,
                                .opaque = &seen};
    request.max_pixels = MAX_PIXELS;
    request.reserve = reserve;
    request.reserve_opaque = &seen;
    live_bytes = 0;
    peak_bytes = 0;

    api_error error = {0};
    job_result result = {0};
    job *work = job_plan(&request, &error);
    /* As a server would. One strip of a larger job may take seconds just to touch its memory. */
    bool ok = work &&
              (job_peak_bytes(work) <= MEMORY_LIMIT ||
               api_fail(&error, 413, "job_too_large", "the job is over the memory limit")) &&
              job_run(&result, work, &error);
    if (work) {
        seen.promised_bytes += job_peak_bytes(work);
        if ((double)peak_bytes > ESTIMATE_TOLERANCE * (double)seen.promised_bytes)
            fuzz_fail("the job took %ld bytes, and its estimate was %zu", (long)peak_bytes,
                      seen.promised_bytes);
    }
    job_free(work);
    free(result.body.data);
    if (!ok && !seen.cancelled)
        fuzz_check_error(&error);
    poll_watch(&seen);
    return ok;
}
