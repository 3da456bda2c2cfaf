#include "server/sources/source_metrics.h"

#include "server/observe/metrics.h"

#define AT(member) offsetof(source_stats, member)

void source_metrics_print(GString *text, const source_stats *sources, unsigned count)
{
    static const char *const outcomes[FETCH_OUTCOMES] = {"read", "unchanged", "missing", "failed"};
    static const struct {
        const char *name, *help;
        size_t offset;
    } rows[] = {
        {"imgwarp_source_up", "0 if a source's last fetch found it down.", AT(up)},
        {"imgwarp_source_seconds_total", "Time that fetches took.", AT(seconds)},
        {"imgwarp_source_bytes_total", "Size of the originals that were read.", AT(bytes)},
        {"imgwarp_source_retries_total", "Attempts after a fetch's first.", AT(retries)},
        {"imgwarp_source_stale_total", "Requests served stale.", AT(stale_answers)},
    };
    if (!count)
        return;
    const char *name = "imgwarp_source_fetches_total";
    metrics_print_heading(text, name, "Fetches from a source.");
    for (const source_stats *each = sources; each < sources + count; each++)
        for (int i = 0; i < FETCH_OUTCOMES; i++)
            g_string_append_printf(text, "%s{source=\"%s\",outcome=\"%s\"} %.15g\n", name,
                                   each->name, outcomes[i], each->fetches[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        metrics_print_heading(text, rows[i].name, rows[i].help);
        for (const source_stats *each = sources; each < sources + count; each++)
            g_string_append_printf(text, "%s{source=\"%s\"} %.15g\n", rows[i].name, each->name,
                                   *(const double *)((const char *)each + rows[i].offset));
    }
}
