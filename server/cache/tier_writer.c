#include "server/cache/tier_writer.h"

#include <math.h>

#include "server/base/clock.h"
#include "server/cache/breaker.h"
#include "server/work/pool.h"

#define MAX_PENDING_WRITES 4096
#define FLUSH_SECONDS 2.0

struct tier_writer {
    tier *store;
    pool *thread;
    pool_task preparation;
    breaker circuit;
    _Atomic double stop_by;
    _Atomic uint64_t counts[WRITE_OUTCOMES], pending_bytes;
};

typedef struct pending_write {
    tier_writer *writer;
    cache_entry *entry;
    write_outcome outcome;
    pool_task task;
} pending_write;

static void prepare(void *opaque)
{
    tier_writer *writer = opaque;
    api_error error;
    if (!writer->store->prepare(writer->store, &error))
        breaker_fail(&writer->circuit, error.detail);
}

static void after_preparing(void *opaque G_GNUC_UNUSED)
{
}

tier_writer *tier_writer_create(tier *store, logger *output)
{
    pool *thread = pool_create(1, MAX_PENDING_WRITES);
    if (!thread)
        return NULL;
    tier_writer *writer = g_new(tier_writer, 1);
    *writer = (tier_writer){
        .store = store,
        .thread = thread,
        .preparation = {.run = prepare, .finish = after_preparing, .opaque = writer},
        .circuit = {.output = output, .tier = store->name, .activity = "writing to"},
        .stop_by = INFINITY,
    };
    pool_submit(thread, &writer->preparation);
    return writer;
}

void tier_writer_free(tier_writer *writer)
{
    if (!writer)
        return;
    writer->stop_by = clock_now() + FLUSH_SECONDS;
    pool_free(writer->thread);
    g_free(writer);
}

static void write_entry(void *opaque)
{
    pending_write *item = opaque;
    tier_writer *writer = item->writer;
    if (clock_now() > writer->stop_by || !breaker_allows(&writer->circuit))
        return;
    api_error error;
    record_trailer trailer = record_describe(item->entry);
    bool ok = writer->store->put(writer->store, &item->entry->result.body, &trailer, &error);
    item->outcome = ok ? WRITE_STORED : WRITE_FAILED;
    if (ok)
        breaker_succeed(&writer->circuit);
    else
        breaker_fail(&writer->circuit, error.detail);
}

static void finish_write(void *opaque)
{
    pending_write *item = opaque;
    item->writer->pending_bytes -= cache_entry_cost(item->entry);
    item->writer->counts[item->outcome]++;
    cache_entry_release(item->entry);
    g_free(item);
}

static bool reserve(tier_writer *writer, uint64_t cost)
{
    uint64_t held = writer->pending_bytes;
    while (held + cost <= TIER_MAX_PENDING_BYTES)
        if (atomic_compare_exchange_weak(&writer->pending_bytes, &held, held + cost))
            return true;
    return false;
}

void tier_writer_add(tier_writer *writer, cache_entry *entry)
{
    if (entry->result.body.size > MIN(writer->store->largest_body, RECORD_MAX_BODY) ||
        !reserve(writer, cache_entry_cost(entry))) {
        writer->counts[WRITE_SKIPPED]++;
        return;
    }
    pending_write *item = g_new(pending_write, 1);
    *item = (pending_write){writer, cache_entry_retain(entry), WRITE_SKIPPED,
                            .task = {.run = write_entry, .finish = finish_write, .opaque = item}};
    if (!pool_submit(writer->thread, &item->task))
        finish_write(item);
}

write_stats tier_writer_measure(tier_writer *writer)
{
    write_stats stats = {.pending_bytes = writer->pending_bytes,
                         .failing = writer->circuit.failing};
    for (int i = 0; i < WRITE_OUTCOMES; i++)
        stats.counts[i] = writer->counts[i];
    return stats;
}
