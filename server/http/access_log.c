#include "server/http/access_log.h"

#include <string.h>

#include "server/base/clock.h"

static bool is_plain_token(const char *text, size_t size)
{
    size_t length = strspn(text, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_.:=+/");
    return length > 0 && length < size && !text[length];
}

void access_record_begin(access_record *record, const char *method, const char *path,
                         const char *proposed_id)
{
    *record =
        (access_record){.method = g_strdup(method), .path = g_strdup(path), .started = clock_now()};
    if (proposed_id && is_plain_token(proposed_id, sizeof record->id))
        g_strlcpy(record->id, proposed_id, sizeof record->id);
    else
        g_snprintf(record->id, sizeof record->id, "%08x%08x", g_random_int(), g_random_int());
}

/* The query and the headers are left out, for they can hold secrets. */
static void write_line(const access_record *record, logger *output, const char *address,
                       double seconds)
{
    GString *line = log_line(record->status >= 500 ? "error" : "info");
    log_text(line, "id", record->id);
    log_text(line, "client", address);
    log_text(line, "method", record->method);
    log_text(line, "path", record->path);
    log_text(line, "original", record->original);
    log_count(line, "status", record->status);
    log_text(line, "code", record->code);
    log_text(line, "cause", record->cause);
    log_text(line, "cache", record->cache_state);
    log_count(line, "bytes_in", record->received);
    log_count(line, "bytes_out", record->sent);
    log_count(line, "duration_us", (uint64_t)(seconds * 1e6));
    if (!record->delivered)
        g_string_append(line, ",\"aborted\":true");
    logger_write(output, line);
}

void access_record_finish(access_record *record, const char *address, metrics *counts, logger *log,
                          log_level level)
{
    double seconds = clock_now() - record->started;
    metrics_count_request(counts, record->route, record->status, record->cache_state);
    metrics_time(counts, TIMED_REQUEST, seconds);
    if (level == LOG_ALL || (level == LOG_ERRORS && record->status >= 400))
        write_line(record, log, address, seconds);
    g_free(record->method);
    g_free(record->path);
    g_free(record->cause);
    g_free(record->original);
}
