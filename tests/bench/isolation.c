/* What the engine's sandbox adds to a job. It runs one job in turn in this process and through a
 * real engine, which is this program again, and prints the two median times in milliseconds.
 *
 *   bench_isolation IMAGE SPEC ROUNDS */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/spec/spec.h"
#include "server/base/clock.h"
#include "server/base/files.h"
#include "server/engine/engine_main.h"
#include "server/jobs/dispatch.h"
#include "server/process/allocator.h"

#define MEMORY_LIMIT ((uint64_t)4 << 30)
#define TIMEOUT 60

static void require(bool ok, const api_error *error)
{
    if (ok)
        return;
    fprintf(stderr, "bench_isolation: %s\n", error->detail);
    exit(EXIT_FAILURE);
}

static api_bytes run_here(const job_inputs *inputs, const dispatcher *context)
{
    job_request request = {.spec = inputs->spec,
                           .image = inputs->image.part,
                           .max_pixels = context->setup.max_pixels,
                           .exec = &(warp_exec){0}};
    job_result result;
    api_error error;
    job *planned = job_plan(&request, &error);
    require(planned && job_run(&result, planned, &error), &error);
    job_free(planned);
    return result.body;
}

static api_bytes run_in_engine(const job_inputs *inputs, const dispatcher *context)
{
    _Atomic double deadline = clock_now() + TIMEOUT;
    job_reply reply;
    dispatch_job(&reply, context,
                 &(dispatch_request){inputs, .exec = &(warp_exec){0}, .deadline = &deadline});
    require(reply.ok, &reply.error);
    return reply.result.body;
}

static int compare_times(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *times, int count)
{
    qsort(times, count, sizeof *times, compare_times);
    return times[count / 2];
}

static void race(const job_inputs *inputs, const dispatcher *context, int rounds)
{
    double *here = g_new(double, rounds), *there = g_new(double, rounds);
    for (int i = 0; i < rounds; i++) {
        double start = clock_now();
        api_bytes own = run_here(inputs, context);
        double middle = clock_now();
        api_bytes engines = run_in_engine(inputs, context);
        there[i] = (clock_now() - middle) * 1e3;
        here[i] = (middle - start) * 1e3;
        require(own.size == engines.size && memcmp(own.data, engines.data, own.size) == 0,
                &(api_error){.detail = "the two results differ"});
        free(own.data);
        free(engines.data);
    }
    printf("%.4f %.4f\n", median(here, rounds), median(there, rounds));
    g_free(here);
    g_free(there);
}

int main(int argc, char **argv)
{
    allocator_init();
    if (argc == 2 && strcmp(argv[1], ENGINE_ARGUMENT) == 0)
        return engine_main();
    int rounds = argc == 4 ? (int)strtol(argv[3], NULL, 10) : 0;
    require(rounds > 0, &(api_error){.detail = "usage: bench_isolation IMAGE SPEC ROUNDS"});
    api_error error;
    api_bytes file;
    require(job_engine_init(argv[0], &error) && file_read(&file, argv[1], &error), &error);

    /* As `imgwarp serve --workers 1 --memory-limit 4G` sets it up. */
    dispatcher context = {
        .strikes = quarantine_create(),
        .memory = budget_create(MEMORY_LIMIT),
        .setup = {1, .max_pixels = 1 << 28, .memory_limit = MEMORY_LIMIT, .window_size = 4 << 20},
        .timeout = TIMEOUT,
        .stuck_after = TIMEOUT};
    context.engine = supervisor_create(&context.setup, logger_create(STDERR_FILENO), &error);
    job_inputs *inputs = job_inputs_create(JOB_TRANSFORM, context.memory);
    inputs->image.part = (api_part){"image", file.data, file.size};
    require(context.engine != NULL, &error);
    inputs->spec = spec_read(&(spec_request){argv[2], .text_size = strlen(argv[2])}, &error);
    require(inputs->spec != NULL, &error);
    race(inputs, &context, rounds);
    return supervisor_stop(context.engine) ? EXIT_SUCCESS : EXIT_FAILURE;
}
