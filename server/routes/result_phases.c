/* The phases that send a result, with the headers for browsers and CDNs. */
#include <string.h>
#include <time.h>

#include "server/http/attachment.h"
#include "server/http/header.h"
#include "server/routes/phases.h"

#define FALLBACK_SECONDS 60
#define IMMUTABLE_SECONDS 31536000
#define ETAG_DIGITS 32
#define ETAG_SIZE (ETAG_DIGITS + 3)

static void make_etag(char etag[ETAG_SIZE], const digest *key)
{
    char hex[DIGEST_HEX_SIZE];
    digest_hex(hex, key);
    etag[0] = '"';
    memcpy(etag + 1, hex, ETAG_DIGITS);
    memcpy(etag + 1 + ETAG_DIGITS, "\"", 2);
}

/* A cached copy must expire with its signed URL. The current second does not count. */
static void add_cache_control(response *reply, const exchange *self, int64_t seconds)
{
    const stored_image *stored = &self->stored;
    bool is_private = stored->needs_api_key || stored->facts.is_private || self->parts_are_private;
    char control[48];
    g_snprintf(control, sizeof control, "%s, max-age=%d", is_private ? "private" : "public",
               (int)MAX(MIN(stored->url_expires - time(NULL) - 1, seconds), 0));
    response_add_header(reply, "Cache-Control",
                        stored->facts.no_store || self->parts_forbid_storing ? "no-store"
                                                                             : control);
}

static bool varies_by_accept(const exchange *self)
{
    return self->spec.negotiated || (self->foreign && self->foreign->asked.varies_by_accept);
}

/* The headers that a 304 repeats. */
static void add_validators(response *reply, const digest *key, const exchange *self)
{
    char etag[ETAG_SIZE], date[HEADER_DATE_SIZE];
    make_etag(etag, key);
    response_add_header(reply, "ETag", etag);
    reply->varies_by_accept = varies_by_accept(self);
    if (!self->stored.source)
        return;
    const config *settings = self->service->settings;
    int64_t longest = self->stored.facts.stale ? (int64_t)settings->revalidate_after : INT64_MAX;
    bool is_immutable = self->foreign && self->foreign->asked.is_immutable;
    add_cache_control(reply, self,
                      is_immutable ? IMMUTABLE_SECONDS : MIN(settings->max_age, longest));
    if (self->stored.facts.modified > 0 && header_write_date(date, self->stored.facts.modified))
        response_add_header(reply, "Last-Modified", date);
}

/* An ETag takes precedence: it covers the spec too, while the date is only the original's.
 * The date must match exactly, since a file that is rolled back gets an older one. */
static bool is_unchanged(const request *req, const digest *key, int64_t modified)
{
    char *etags = request_header_list(req, "If-None-Match");
    if (!etags)
        return modified > 0 &&
               modified == header_read_date(request_header(req, "If-Modified-Since"));
    char etag[ETAG_SIZE];
    make_etag(etag, key);
    bool matches = header_matches_etag(etags, etag);
    g_free(etags);
    return matches;
}

phase_status send_not_modified(exchange *self)
{
    digest key = exchange_key(self);
    if (!is_unchanged(self->req, &key, self->stored.facts.modified))
        return PHASE_NEXT;
    cache_entry *entry = cache_find(self->service->results, &key);
    response reply = response_not_modified(entry ? entry->result.body.size : MHD_SIZE_UNKNOWN);
    cache_entry_release(entry);
    add_validators(&reply, &key, self);
    request_respond(self->req, reply);
    return PHASE_RESPONDED;
}

static void add_number(response *reply, const char *name, int value)
{
    char text[16];
    g_snprintf(text, sizeof text, "%d", value);
    response_add_header(reply, name, text);
}

static void add_description(response *reply, const job_result *result, warning_set more)
{
    if (result->width) {
        add_number(reply, "X-Image-Width", result->width);
        add_number(reply, "X-Image-Height", result->height);
    }
    char warnings[WARNING_LIST_SIZE];
    warnings_list(warnings, result->warnings | more);
    if (*warnings)
        response_add_header(reply, "X-Image-Warning", warnings);
}

static void add_origin(response *reply, const job_result *result, result_origin origin,
                       double queue_ms)
{
    static const char *const states[] = {
        [RESULT_MISS] = "miss", [RESULT_HIT] = "hit", [RESULT_COALESCED] = "coalesced"};
    reply->cache_state = states[origin];
    response_add_header(reply, "X-Cache", reply->cache_state);
    char timing[160] = "queue;dur=0, decode;dur=0, transform;dur=0, encode;dur=0";
    if (origin != RESULT_HIT)
        g_snprintf(timing, sizeof timing,
                   "queue;dur=%.2f, decode;dur=%.2f, transform;dur=%.2f, encode;dur=%.2f", queue_ms,
                   result->decode_ms, result->transform_ms, result->encode_ms);
    response_add_header(reply, "Server-Timing", timing);
}

static void add_attachment(response *reply, const parameters *params, const char *key,
                           const char *content_type)
{
    const char *name = *params->download || !key ? params->download : key;
    char *header = attachment_header(name, content_type, params->is_inline);
    response_add_header(reply, "Content-Disposition", header);
    g_free(header);
}

static void time_stages(metrics *counts, const job_result *result, double queue_ms)
{
    metrics_time(counts, TIMED_QUEUE, queue_ms * 1e-3);
    metrics_time(counts, TIMED_DECODE, result->decode_ms * 1e-3);
    metrics_time(counts, TIMED_TRANSFORM, result->transform_ms * 1e-3);
    metrics_time(counts, TIMED_ENCODE, result->encode_ms * 1e-3);
}

/* A comparison that misses a threshold is cached as a result, and sent as an error. */
static void mark_as_missed_threshold(response *reply)
{
    reply->status = 422;
    reply->code = "threshold_missed";
    response_add_header(reply, "Cache-Control", "no-store");
}

/* It has no validator, since the original may be back at any time. */
static void mark_as_fallback(response *reply, const exchange *self)
{
    const config *settings = self->service->settings;
    const imgproxy_options *given = &settings->imgproxy;
    reply->status = given->fallback_status ? given->fallback_status : self->original_error.status;
    reply->code = self->original_error.code;
    reply->varies_by_accept = varies_by_accept(self);
    response_add_header(reply, "X-Image-Fallback", reply->code);
    add_cache_control(reply, self,
                      given->fallback_age ? given->fallback_age
                                          : MIN(settings->max_age, FALLBACK_SECONDS));
    request_note_failure(self->req, &self->original_error);
}

phase_status send_result(exchange *self)
{
    const job_result *result = &self->result->result;
    response reply = self->foreign && self->foreign->asked.describes
                         ? response_of_description(self->foreign, &result->body)
                         : response_bytes(200, result->content_type, result->body.data,
                                          result->body.size, cache_entry_return,
                                          cache_entry_lend(self->result, self->service->memory));
    if (strcmp(result->content_type, JOB_PROBLEM_TYPE) == 0)
        mark_as_missed_threshold(&reply);
    else if (self->original_error.status)
        mark_as_fallback(&reply, self);
    else
        add_validators(&reply, &self->result->key, self);
    add_description(&reply, result, self->foreign ? self->foreign->asked.warnings : 0);
    add_origin(&reply, result, self->origin, self->queue_ms);
    if (self->params.download && reply.status == 200)
        add_attachment(&reply, &self->params, self->stored.key, result->content_type);
    if (self->origin == RESULT_MISS)
        time_stages(self->service->metrics, result, self->queue_ms);
    request_respond(self->req, reply);
    return PHASE_RESPONDED;
}

phase_status send_result_if_found(exchange *self)
{
    return self->result ? send_result(self) : PHASE_NEXT;
}
