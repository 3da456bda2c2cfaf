#include "server/observe/metrics.h"

#include <inttypes.h>
#include <string.h>

static const double bounds[] = {0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30};
static const char *const stage_names[] = {"request", "queue", "decode", "transform", "encode"};

typedef struct histogram {
    uint64_t within[G_N_ELEMENTS(bounds)], count;
    double sum;
} histogram;

typedef struct tally {
    const char *label;
    int status;
    uint64_t count;
} tally;

struct metrics {
    GArray *by_route, *by_cache_state; /* of tallies; a few dozen at most */
    histogram stages[TIMED_COUNT];
};

metrics *metrics_create(void)
{
    metrics *counts = g_new0(metrics, 1);
    counts->by_route = g_array_new(FALSE, FALSE, sizeof(tally));
    counts->by_cache_state = g_array_new(FALSE, FALSE, sizeof(tally));
    return counts;
}

void metrics_free(metrics *counts)
{
    g_array_unref(counts->by_route);
    g_array_unref(counts->by_cache_state);
    g_free(counts);
}

static void add_one(GArray *tallies, const char *label, int status)
{
    for (unsigned i = 0; i < tallies->len; i++) {
        tally *row = &g_array_index(tallies, tally, i);
        if (row->status == status && strcmp(row->label, label) == 0) {
            row->count++;
            return;
        }
    }
    tally first = {label, status, 1};
    g_array_append_val(tallies, first);
}

void metrics_count_request(metrics *counts, const char *route, int status, const char *cache_state)
{
    add_one(counts->by_route, route, status);
    if (cache_state)
        add_one(counts->by_cache_state, cache_state, 0);
}

void metrics_time(metrics *counts, timed_stage stage, double seconds)
{
    histogram *times = &counts->stages[stage];
    for (size_t i = 0; i < G_N_ELEMENTS(bounds); i++)
        times->within[i] += seconds <= bounds[i];
    times->count++;
    times->sum += seconds;
}

static void print_heading(GString *text, const char *name, const char *type, const char *help)
{
    g_string_append_printf(text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void print_histogram(GString *text, const char *name, const char *stage,
                            const histogram *times)
{
    for (size_t i = 0; i < G_N_ELEMENTS(bounds); i++)
        g_string_append_printf(text, "%s_bucket{stage=\"%s\",le=\"%g\"} %" PRIu64 "\n", name, stage,
                               bounds[i], times->within[i]);
    g_string_append_printf(text, "%s_bucket{stage=\"%s\",le=\"+Inf\"} %" PRIu64 "\n", name, stage,
                           times->count);
    g_string_append_printf(text, "%s_sum{stage=\"%s\"} %.6f\n", name, stage, times->sum);
    g_string_append_printf(text, "%s_count{stage=\"%s\"} %" PRIu64 "\n", name, stage, times->count);
}

void metrics_print(GString *text, const metrics *counts)
{
    const char *name = "imgwarp_requests_total";
    print_heading(text, name, "counter", "Finished requests.");
    for (unsigned i = 0; i < counts->by_route->len; i++) {
        const tally *row = &g_array_index(counts->by_route, tally, i);
        g_string_append_printf(text, "%s{route=\"%s\",status=\"%d\"} %" PRIu64 "\n", name,
                               row->label, row->status, row->count);
    }
    name = "imgwarp_results_total";
    print_heading(text, name, "counter", "Results served, by where they came from.");
    for (unsigned i = 0; i < counts->by_cache_state->len; i++) {
        const tally *row = &g_array_index(counts->by_cache_state, tally, i);
        g_string_append_printf(text, "%s{cache=\"%s\"} %" PRIu64 "\n", name, row->label,
                               row->count);
    }
    name = "imgwarp_stage_seconds";
    print_heading(text, name, "histogram", "Time of whole requests, and of each stage of a job.");
    for (int stage = 0; stage < TIMED_COUNT; stage++)
        print_histogram(text, name, stage_names[stage], &counts->stages[stage]);
}

void metrics_print_heading(GString *text, const char *name, const char *help)
{
    print_heading(text, name, g_str_has_suffix(name, "_total") ? "counter" : "gauge", help);
}

void metrics_print_value(GString *text, const char *name, const char *help, double value)
{
    metrics_print_heading(text, name, help);
    g_string_append_printf(text, "%s %.17g\n", name, value);
}
