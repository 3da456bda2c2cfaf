#include "server/routes/result.h"

#define ETAG_DIGITS 32

typedef struct asker {
    request *req;
    bool varies; /* with the Accept header */
    flight_waiter waiter;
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

static void add_headers(answer *reply, const flight_outcome *outcome)
{
    static const char *const states[] = {
        [FLIGHT_MISS] = "miss", [FLIGHT_HIT] = "hit", [FLIGHT_COALESCED] = "coalesced"};
    const cache_entry *entry = outcome->entry;
    char hex[DIGEST_HEX_SIZE], etag[ETAG_DIGITS + 3];
    digest_hex(hex, &entry->key);
    g_snprintf(etag, sizeof etag, "\"%.*s\"", ETAG_DIGITS, hex);
    answer_add(reply, "ETag", etag);
    if (entry->result.width) {
        add_number(reply, "X-Image-Width", entry->result.width);
        add_number(reply, "X-Image-Height", entry->result.height);
    }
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

static void deliver(void *opaque, const flight_outcome *outcome)
{
    asker *asking = opaque;
    const service *parts = request_service(asking->req);
    answer reply = outcome->entry ? lend(outcome, parts->memory) : answer_problem(outcome->error);
    if (outcome->entry)
        add_headers(&reply, outcome);
    if (outcome->entry && outcome->origin == FLIGHT_MISS)
        time_stages(parts->metrics, outcome);
    if (asking->varies)
        answer_add(&reply, "Vary", "Accept");
    request_answer(asking->req, reply);
    g_free(asking);
}

static void give_up(void *opaque)
{
    asker *asking = opaque;
    flights_leave(&asking->waiter);
    g_free(asking);
}

void result_serve(request *req, order *wanted)
{
    asker *asking = g_new(asker, 1);
    *asking = (asker){req, wanted->negotiated, .waiter = {.done = deliver, .opaque = asking}};
    digest key = wanted->identity.request;
    request_wait(req, give_up, asking);
    flights_ask(request_service(req)->flights, &key, order_work(wanted), &asking->waiter);
}
