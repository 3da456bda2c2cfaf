#include "server/routes/result.h"

#include <string.h>
#include <time.h>

#include "server/http/header.h"

#define ETAG_DIGITS 32
#define ETAG_SIZE (ETAG_DIGITS + 3)

typedef struct asker {
    request *req;
    result_terms terms;
    flights_waiter waiter;
} asker;

/* Keeps a result alive while it is sent. */
typedef struct loan {
    cache_entry *entry;
    budget *memory;
    uint64_t charged;
} loan;

static void end_loan(void *opaque)
{
    loan *lent = opaque;
    cache_entry_release(lent->entry);
    if (lent->charged)
        budget_return_job(lent->memory, lent->charged);
    g_free(lent);
}

/* A fresh result stays in the budget until it is sent, or slow readers could pile them up. */
static answer lend(const flight_outcome *outcome, budget *memory)
{
    const job_result *result = &outcome->entry->result;
    loan *lent = g_new(loan, 1);
    *lent = (loan){cache_entry_retain(outcome->entry), memory,
                   .charged = outcome->fresh ? result->body.size : 0};
    if (lent->charged)
        budget_charge_job(memory, lent->charged);
    return answer_bytes(200, result->content_type, result->body.data, result->body.size, end_loan,
                        lent);
}

static void add_number(answer *reply, const char *name, int value)
{
    char text[16];
    g_snprintf(text, sizeof text, "%d", value);
    answer_add(reply, name, text);
}

static void add_timing(answer *reply, const flight_outcome *outcome)
{
    const job_result *result = &outcome->entry->result;
    char text[160] = "queue;dur=0, decode;dur=0, transform;dur=0, encode;dur=0";
    if (outcome->origin != FLIGHT_HIT)
        g_snprintf(text, sizeof text,
                   "queue;dur=%.2f, decode;dur=%.2f, transform;dur=%.2f, encode;dur=%.2f",
                   outcome->queue_ms, result->decode_ms, result->transform_ms, result->encode_ms);
    answer_add(reply, "Server-Timing", text);
}

static void make_etag(char etag[ETAG_SIZE], const digest *key)
{
    char hex[DIGEST_HEX_SIZE];
    digest_hex(hex, key);
    etag[0] = '"';
    memcpy(etag + 1, hex, ETAG_DIGITS);
    memcpy(etag + 1 + ETAG_DIGITS, "\"", 2);
}

/* The headers that a 304 repeats. */
static void add_terms(answer *reply, const digest *key, const result_terms *terms, int max_age)
{
    char etag[ETAG_SIZE], control[48];
    make_etag(etag, key);
    answer_add(reply, "ETag", etag);
    if (terms->varies)
        answer_add(reply, "Vary", "Accept");
    if (!terms->cacheable)
        return;
    /* The present second is partly gone. */
    int64_t left = terms->expires - time(NULL) - 1;
    g_snprintf(control, sizeof control, "%s, max-age=%d", terms->is_private ? "private" : "public",
               (int)CLAMP(left, 0, max_age));
    answer_add(reply, "Cache-Control", control);
}

static void add_headers(answer *reply, const flight_outcome *outcome)
{
    static const char *const states[] = {
        [FLIGHT_MISS] = "miss", [FLIGHT_HIT] = "hit", [FLIGHT_COALESCED] = "coalesced"};
    const cache_entry *entry = outcome->entry;
    if (entry->result.width) {
        add_number(reply, "X-Image-Width", entry->result.width);
        add_number(reply, "X-Image-Height", entry->result.height);
    }
    char warnings[WARNING_LIST_SIZE];
    warnings_list(warnings, entry->result.warnings);
    if (*warnings)
        answer_add(reply, "X-Image-Warning", warnings);
    reply->cache_state = states[outcome->origin];
    answer_add(reply, "X-Cache", reply->cache_state);
    add_timing(reply, outcome);
}

static void time_stages(metrics *counts, const flight_outcome *outcome)
{
    const job_result *result = &outcome->entry->result;
    metrics_time(counts, TIMED_QUEUE, outcome->queue_ms * 1e-3);
    metrics_time(counts, TIMED_DECODE, result->decode_ms * 1e-3);
    metrics_time(counts, TIMED_TRANSFORM, result->transform_ms * 1e-3);
    metrics_time(counts, TIMED_ENCODE, result->encode_ms * 1e-3);
}

void result_send(request *req, const flight_outcome *outcome, const result_terms *terms)
{
    const service *parts = request_service(req);
    answer reply = lend(outcome, parts->memory);
    add_terms(&reply, &outcome->entry->key, terms, parts->settings->max_age);
    add_headers(&reply, outcome);
    if (outcome->origin == FLIGHT_MISS)
        time_stages(parts->metrics, outcome);
    request_answer(req, reply);
}

static void deliver(void *opaque, const flight_outcome *outcome)
{
    asker *asking = opaque;
    if (outcome->entry)
        result_send(asking->req, outcome, &asking->terms);
    else
        request_fail(asking->req, outcome->error);
    g_free(asking);
}

static void give_up(void *opaque)
{
    asker *asking = opaque;
    flights_leave(&asking->waiter);
    g_free(asking);
}

void result_serve(request *req, order *wanted, const result_terms *terms)
{
    asker *asking = g_new(asker, 1);
    *asking = (asker){req, *terms, .waiter = {.done = deliver, .opaque = asking}};
    digest key = wanted->identity.request;
    request_wait(req, give_up, asking);
    flights_ask(request_service(req)->flights, &key, order_work(wanted), &asking->waiter);
}

bool result_serve_unchanged(request *req, const digest *key, const result_terms *terms)
{
    char etag[ETAG_SIZE];
    make_etag(etag, key);
    if (!header_matches_etag(request_header(req, "If-None-Match"), etag))
        return false;
    cache_entry *entry = cache_find(request_service(req)->results, key);
    answer reply = answer_not_modified(entry ? entry->result.body.size : MHD_SIZE_UNKNOWN);
    cache_entry_release(entry);
    add_terms(&reply, key, terms, request_service(req)->settings->max_age);
    request_answer(req, reply);
    return true;
}
