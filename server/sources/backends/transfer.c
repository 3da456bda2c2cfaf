#include "server/sources/backends/transfer.h"

#include <curl/curl.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/base/digest.h"
#include "server/sources/backends/backend.h"

/* A page of a bucket's listing fits. */
#define MAX_TEXT_BYTES (4 << 20)
#define MAX_ERROR_BYTES (16 << 10)

struct connections {
    GAsyncQueue *handles;
};

typedef struct progress {
    transfer *exchange;
    CURL *handle;
    char etag[VALIDATOR_SIZE], modified[VALIDATOR_SIZE], date[VALIDATOR_SIZE];
    api_error refusal; /* status 0 unless the download has refused */
    bool text_is_cut;
} progress;

static void close_handle(void *handle)
{
    curl_easy_cleanup(handle);
}

connections *connections_create(void)
{
    curl_global_init(CURL_GLOBAL_DEFAULT);
    connections *idle = g_new(connections, 1);
    idle->handles = g_async_queue_new_full(close_handle);
    return idle;
}

void connections_free(connections *idle)
{
    g_async_queue_unref(idle->handles);
    g_free(idle);
    curl_global_cleanup();
}

static void note_header(char value[VALIDATOR_SIZE], const char *name, const char *line, size_t size)
{
    size_t skipped = strlen(name);
    if (size < skipped || size - skipped >= VALIDATOR_SIZE ||
        g_ascii_strncasecmp(line, name, skipped) != 0)
        return;
    memcpy(value, line + skipped, size - skipped);
    value[size - skipped] = '\0';
    g_strstrip(value);
}

static size_t on_header(char *line, size_t one G_GNUC_UNUSED, size_t size, void *opaque)
{
    progress *state = opaque;
    note_header(state->etag, "ETag:", line, size);
    note_header(state->modified, "Last-Modified:", line, size);
    note_header(state->date, "Date:", line, size);
    return size;
}

static void read_head(const progress *state)
{
    curl_off_t length = 0;
    curl_easy_getinfo(state->handle, CURLINFO_RESPONSE_CODE, &state->exchange->status);
    curl_easy_getinfo(state->handle, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
    state->exchange->length = MAX(length, 0);
}

static size_t on_body(char *data, size_t one G_GNUC_UNUSED, size_t size, void *opaque)
{
    progress *state = opaque;
    transfer *exchange = state->exchange;
    download *into = exchange->into;
    read_head(state);
    if (!size)
        return 0;
    if (into && exchange->status == 200) {
        bool ok = (into->capacity || download_expect(into, exchange->length, &state->refusal)) &&
                  download_append(into, data, size, &state->refusal);
        return ok ? size : 0;
    }
    g_string_append_len(exchange->text, data, (gssize)size);
    state->text_is_cut = exchange->status != 200 && exchange->text->len > MAX_ERROR_BYTES;
    return state->text_is_cut || exchange->text->len > MAX_TEXT_BYTES ? 0 : size;
}

static int on_progress(void *opaque, curl_off_t expected G_GNUC_UNUSED,
                       curl_off_t received G_GNUC_UNUSED, curl_off_t to_send G_GNUC_UNUSED,
                       curl_off_t sent G_GNUC_UNUSED)
{
    const download *into = ((const progress *)opaque)->exchange->into;
    return into && download_is_abandoned(into);
}

static void add_header(struct curl_slist **headers, const char *name, const char *value)
{
    char *line = g_strconcat(name, value, NULL);
    struct curl_slist *longer = curl_slist_append(*headers, line);
    *headers = longer ? longer : *headers;
    g_free(line);
}

static void sign(CURL *handle, struct curl_slist **headers, const transfer *exchange)
{
    const aws_identity *signer = exchange->signer;
    char *scheme = g_strdup_printf("aws:amz:%s:s3", signer->region), hex[DIGEST_HEX_SIZE];
    digest payload = digest_of(exchange->body, exchange->body_size);
    digest_hex(hex, &payload);
    add_header(headers, "x-amz-content-sha256: ", hex);
    if (signer->token)
        add_header(headers, "x-amz-security-token: ", signer->token);
    curl_easy_setopt(handle, CURLOPT_AWS_SIGV4, scheme);
    curl_easy_setopt(handle, CURLOPT_USERNAME, signer->key);
    curl_easy_setopt(handle, CURLOPT_PASSWORD, signer->secret);
    g_free(scheme);
}

static struct curl_slist *set_request(CURL *handle, const transfer *exchange)
{
    struct curl_slist *headers = NULL;
    curl_easy_setopt(handle, CURLOPT_URL, exchange->url);
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, exchange->method);
    curl_easy_setopt(handle, CURLOPT_NOBODY, (long)(strcmp(exchange->method, "HEAD") == 0));
    if (exchange->body) {
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)exchange->body_size);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, exchange->body);
        add_header(&headers, "Content-Type: ", "application/octet-stream");
    }
    if (exchange->into && *exchange->into->validator)
        add_header(&headers, exchange->into->validator, "");
    if (exchange->signer)
        sign(handle, &headers, exchange);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers);
    return headers;
}

static void set_conduct(CURL *handle, progress *state)
{
    long milliseconds = (long)((state->exchange->deadline - clock_now()) * 1e3);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, MAX(milliseconds, 1L));
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_ACCEPT_ENCODING, state->exchange->signer ? NULL : "identity");
    curl_easy_setopt(handle, CURLOPT_USERAGENT, "imgwarp/" IMGWARP_VERSION);
    curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, state);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, state);
    curl_easy_setopt(handle, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(handle, CURLOPT_XFERINFODATA, state);
    curl_easy_setopt(handle, CURLOPT_NOPROGRESS, 0L);
}

/* The validator is the header that asks whether the file has changed. Web servers make their ETags
 * from whole seconds, so none is trusted for a file that could change again in the same second. */
static void make_validator(char validator[VALIDATOR_SIZE], const progress *state)
{
    bool too_young =
        !state->exchange->signer && *state->modified && strcmp(state->modified, state->date) == 0;
    const char *name = *state->etag ? "If-None-Match" : "If-Modified-Since";
    const char *value = *state->etag ? state->etag : state->modified;
    if (too_young || !*value ||
        g_snprintf(validator, VALIDATOR_SIZE, "%s: %s", name, value) >= VALIDATOR_SIZE)
        *validator = '\0';
}

static bool conclude(const progress *state, CURLcode outcome, api_error *error)
{
    transfer *exchange = state->exchange;
    if (state->refusal.status) {
        *error = state->refusal;
        return false;
    }
    if (outcome == CURLE_OPERATION_TIMEDOUT)
        return backend_fail_late(error);
    if (outcome != CURLE_OK && !state->text_is_cut)
        return api_fail(error, 502, "source_failed", "the source failed: %s",
                        curl_easy_strerror(outcome));
    const char *location = NULL;
    read_head(state);
    curl_easy_getinfo(state->handle, CURLINFO_REDIRECT_URL, &location);
    exchange->location = g_strdup(location);
    if (exchange->into && exchange->status == 200)
        make_validator(exchange->into->validator, state);
    else if (exchange->into && exchange->status == 304)
        exchange->into->unchanged = *exchange->into->validator;
    return true;
}

bool transfer_run(transfer *exchange, connections *idle, api_error *error)
{
    exchange->text = g_string_new(NULL);
    CURL *handle = g_async_queue_try_pop(idle->handles);
    if (!handle && !(handle = curl_easy_init()))
        return api_fail_memory(error);
    progress state = {.exchange = exchange, .handle = handle};
    struct curl_slist *headers = set_request(handle, exchange);
    set_conduct(handle, &state);
    bool ok = conclude(&state, curl_easy_perform(handle), error);
    curl_easy_reset(handle);
    curl_slist_free_all(headers);
    g_async_queue_push_front(idle->handles, handle);
    return ok;
}

void transfer_clear(transfer *exchange)
{
    g_string_free(exchange->text, TRUE);
    g_free(exchange->location);
}

bool transfer_check(const transfer *exchange, const char *reason, api_error *error)
{
    long status = exchange->status;
    if (status == 200 || (exchange->into ? exchange->into->unchanged : status == 204))
        return true;
    if ((status == 404 || status == 410) && !reason)
        return backend_fail_missing(error);
    if (status == 507)
        return api_fail(error, 507, "store_full", "the storage takes no more");
    return api_fail(error, 502, "source_failed", "the source answered with status %ld%s%s", status,
                    reason ? ": " : "", reason ? reason : "");
}

char *transfer_url(const char *base, const char *key)
{
    GString *url = g_string_new(base);
    return g_string_free(g_string_append_uri_escaped(url, key, "/", FALSE), FALSE);
}

char *transfer_base(const char *url)
{
    if ((!g_str_has_prefix(url, "http://") && !g_str_has_prefix(url, "https://")) ||
        strpbrk(url, "?#"))
        return NULL;
    GUri *parsed = g_uri_parse(url, G_URI_FLAGS_ENCODED | G_URI_FLAGS_PARSE_RELAXED, NULL);
    if (!parsed)
        return NULL;
    char *whole = g_uri_to_string(parsed);
    char *base = *g_uri_get_host(parsed)
                     ? g_strconcat(whole, g_str_has_suffix(whole, "/") ? "" : "/", NULL)
                     : NULL;
    g_free(whole);
    g_uri_unref(parsed);
    return base;
}
