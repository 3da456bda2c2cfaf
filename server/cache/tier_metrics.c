#include "server/cache/tier_metrics.h"

#include <inttypes.h>

#include "server/observe/metrics.h"

/* Counters by outcome, or with `outcomes` NULL one value, at `offset` in each tier's figures. */
typedef struct family {
    const char *name, *help;
    size_t offset;
    const char *const *outcomes;
    bool needs_use;
} family;

static const char *const read_names[READ_OUTCOMES + 1] = {
    [READ_HIT] = "hit",       [READ_MISS] = "miss", [READ_DAMAGED] = "damaged",
    [READ_FAILED] = "failed", [READ_LATE] = "late", [READ_SKIPPED] = "skipped"};
static const char *const write_names[WRITE_OUTCOMES + 1] = {
    [WRITE_STORED] = "stored", [WRITE_FAILED] = "failed", [WRITE_SKIPPED] = "skipped"};

#define AT(member) offsetof(tier_stats, member)

static const family families[] = {
    {"imgwarp_tier_reads_total", "Look-ups in a cache tier.", AT(reads.counts), read_names, false},
    {"imgwarp_tier_writes_total", "Results offered to a cache tier.", AT(writes.counts),
     write_names, false},
    {"imgwarp_tier_pending_bytes", "Results that wait to be written.", AT(writes.pending_bytes),
     NULL, false},
    {"imgwarp_tier_bytes", "Room that a tier's results take.", AT(use.bytes), NULL, true},
    {"imgwarp_tier_entries", "Results in a tier.", AT(use.entries), NULL, true},
    {"imgwarp_tier_evictions_total", "Results pushed out of a tier.", AT(use.evictions), NULL,
     true},
};

static void print_values(GString *text, const family *metric, const tier_stats *stats)
{
    const uint64_t *values = (const uint64_t *)((const char *)stats + metric->offset);
    for (int i = 0; metric->outcomes && metric->outcomes[i]; i++)
        g_string_append_printf(text, "%s{tier=\"%s\",outcome=\"%s\"} %" PRIu64 "\n", metric->name,
                               stats->name, metric->outcomes[i], values[i]);
    if (!metric->outcomes && (stats->measured || !metric->needs_use))
        g_string_append_printf(text, "%s{tier=\"%s\"} %" PRIu64 "\n", metric->name, stats->name,
                               *values);
}

void tier_metrics_print(GString *text, const tiers *all)
{
    tier_stats stats[TIERS_MAX];
    int count = tiers_measure(stats, all);
    if (!count)
        return;
    for (const family *metric = families; metric < families + G_N_ELEMENTS(families); metric++) {
        metrics_print_heading(text, metric->name, metric->help);
        for (int i = 0; i < count; i++)
            print_values(text, metric, &stats[i]);
    }
    const char *name = "imgwarp_tier_up";
    metrics_print_heading(text, name, "Whether a tier's last read and last write worked.");
    for (int i = 0; i < count; i++)
        g_string_append_printf(text, "%s{tier=\"%s\"} %d\n", name, stats[i].name,
                               !stats[i].reads.failing && !stats[i].writes.failing);
}
