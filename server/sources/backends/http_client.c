#include "server/sources/backends/http_client.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/sources/backends/backend.h"
#include "server/sources/backends/retry.h"

/* A page of a bucket's listing fits. */
#define MAX_TEXT_BYTES (4 << 20)
#define MAX_ERROR_BYTES (16 << 10)
#define MAX_FIELD_BYTES 4096
/* A server that asks for a longer pause is left alone. */
#define MAX_RETRY_AFTER_SECONDS 2

struct http_client {
    GAsyncQueue *idle; /* libcurl's handles, each with its connections */
    char *ca_file;     /* or NULL */
};

/* What libcurl's callbacks share. */
typedef struct exchange {
    const http_request *request;
    http_response *response;
    CURL *handle;
    api_error refusal; /* status 0 unless the download has refused */
    bool text_is_cut;
    double stall_seconds, last_moved; /* when `bytes_moved` last changed */
    curl_off_t bytes_moved;
    bool stalled, worth_retrying;
} exchange;

static void close_handle(void *handle)
{
    curl_easy_cleanup(handle);
}

http_client *http_client_create(const char *ca_file)
{
    curl_global_init(CURL_GLOBAL_DEFAULT);
    if (!ca_file)
        ca_file = getenv("SSL_CERT_FILE");
    http_client *client = g_new(http_client, 1);
    *client = (http_client){g_async_queue_new_full(close_handle),
                            ca_file && *ca_file ? g_strdup(ca_file) : NULL};
    return client;
}

void http_client_free(http_client *client)
{
    g_async_queue_unref(client->idle);
    g_free(client->ca_file);
    g_free(client);
    curl_global_cleanup();
}

static void append_field(char **field, const char *value, size_t size)
{
    char *added = g_strstrip(g_strndup(value, size)), *earlier = *field;
    if (!earlier || strlen(earlier) < MAX_FIELD_BYTES) {
        *field = earlier ? g_strconcat(earlier, ",", added, NULL) : g_strdup(added);
        g_free(earlier);
    }
    g_free(added);
}

static size_t on_header(char *line, size_t one G_GNUC_UNUSED, size_t size, void *opaque)
{
    static const char *const names[FIELD_COUNT] = {
        [FIELD_ETAG] = "ETag:",
        [FIELD_LAST_MODIFIED] = "Last-Modified:",
        [FIELD_DATE] = "Date:",
        [FIELD_CACHE_CONTROL] = "Cache-Control:",
        [FIELD_CONTENT_ENCODING] = "Content-Encoding:",
        [FIELD_TRANSFER_ENCODING] = "Transfer-Encoding:",
        [FIELD_BUCKET_REGION] = "x-amz-bucket-region:",
        [FIELD_REQUEST_ID] = "x-amz-request-id:",
    };
    http_response *response = ((exchange *)opaque)->response;
    /* What came before a status line belongs to an interim response, such as 103. */
    bool status_line = size >= strlen("HTTP/") && memcmp(line, "HTTP/", strlen("HTTP/")) == 0;
    for (int i = 0; i < FIELD_COUNT; i++) {
        size_t length = strlen(names[i]);
        if (status_line)
            g_clear_pointer(&response->fields[i], g_free);
        else if (size >= length && g_ascii_strncasecmp(line, names[i], length) == 0)
            append_field(&response->fields[i], line + length, size - length);
    }
    return size;
}

static void read_status(const exchange *state)
{
    curl_off_t length = 0;
    curl_easy_getinfo(state->handle, CURLINFO_RESPONSE_CODE, &state->response->status);
    curl_easy_getinfo(state->handle, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
    state->response->length = MAX(length, 0);
    state->response->unsized = length < 0;
}

static size_t on_body(char *data, size_t one G_GNUC_UNUSED, size_t size, void *opaque)
{
    exchange *state = opaque;
    http_response *response = state->response;
    download *into = state->request->into;
    read_status(state);
    if (!size)
        return 0;
    if (into && response->status == 200) {
        bool ok = (into->capacity || download_expect(into, response->length, &state->refusal)) &&
                  download_append(into, data, size, &state->refusal);
        return ok ? size : 0;
    }
    g_string_append_len(response->text, data, (gssize)size);
    state->text_is_cut = response->status != 200 && response->text->len > MAX_ERROR_BYTES;
    return state->text_is_cut || response->text->len > MAX_TEXT_BYTES ? 0 : size;
}

/* libcurl calls this at least once a second. */
static int on_progress(void *opaque, curl_off_t expected G_GNUC_UNUSED, curl_off_t received,
                       curl_off_t to_send G_GNUC_UNUSED, curl_off_t sent)
{
    exchange *state = opaque;
    const download *into = state->request->into;
    double now = clock_now();
    if (received + sent != state->bytes_moved) {
        state->bytes_moved = received + sent;
        state->last_moved = now;
    }
    state->stalled = now - state->last_moved > state->stall_seconds;
    return state->stalled || (into && download_is_abandoned(into));
}

static void add_header(struct curl_slist **headers, const char *line)
{
    struct curl_slist *longer = curl_slist_append(*headers, line);
    *headers = longer ? longer : *headers;
}

static struct curl_slist *set_request(CURL *handle, const http_request *request)
{
    struct curl_slist *headers = NULL;
    curl_easy_setopt(handle, CURLOPT_URL, request->url);
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, request->method);
    curl_easy_setopt(handle, CURLOPT_NOBODY, (long)(strcmp(request->method, "HEAD") == 0));
    if (request->body) {
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body_size);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, request->body);
    }
    for (char **line = request->headers; line && *line; line++)
        add_header(&headers, *line);
    if (request->into && *request->into->validator)
        add_header(&headers, request->into->validator);
    if (request->decode)
        curl_easy_setopt(handle, CURLOPT_ACCEPT_ENCODING, "identity");
    else
        add_header(&headers, "Accept-Encoding: identity");
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers);
    return headers;
}

static void set_options(CURL *handle, const http_client *client, exchange *state)
{
    long milliseconds = (long)((state->request->deadline - clock_now()) * 1e3);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, MAX(milliseconds, 1L));
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    if (client->ca_file)
        curl_easy_setopt(handle, CURLOPT_CAINFO, client->ca_file);
    curl_easy_setopt(handle, CURLOPT_USERAGENT, "imgwarp/" IMGWARP_VERSION);
    curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, state);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, state);
    curl_easy_setopt(handle, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(handle, CURLOPT_XFERINFODATA, state);
    curl_easy_setopt(handle, CURLOPT_NOPROGRESS, 0L);
}

/* As opposed to what would only happen again, such as a certificate that is not trusted. */
static bool is_network_fault(CURLcode outcome)
{
    switch (outcome) {
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_OPERATION_TIMEDOUT:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
    case CURLE_HTTP2:
    case CURLE_HTTP2_STREAM:
        return true;
    default:
        return false;
    }
}

static bool fail_unanswered(exchange *state, CURLcode outcome, api_error *error)
{
    state->response->transient = true;
    state->worth_retrying = state->stalled || is_network_fault(outcome);
    if (state->stalled || outcome == CURLE_OPERATION_TIMEDOUT)
        return backend_fail_late(error);
    long cause = 0;
    if (outcome == CURLE_COULDNT_CONNECT)
        curl_easy_getinfo(state->handle, CURLINFO_OS_ERRNO, &cause);
    return api_fail(error, 502, "source_failed", "the source failed: %s%s%s",
                    curl_easy_strerror(outcome), cause ? ": " : "",
                    cause ? g_strerror((int)cause) : "");
}

static bool is_transient(const http_response *response, const char *retry_text)
{
    long status = response->status;
    return status == 408 || status == 429 || (status >= 500 && status != 501 && status != 507) ||
           (status >= 400 && retry_text && strstr(response->text->str, retry_text));
}

static bool conclude(exchange *state, CURLcode outcome, api_error *error)
{
    http_response *response = state->response;
    if (state->refusal.status) {
        *error = state->refusal;
        return false;
    }
    if (outcome != CURLE_OK && !state->text_is_cut)
        return fail_unanswered(state, outcome, error);
    const char *location = NULL;
    long version = 0;
    curl_off_t pause = 0;
    read_status(state);
    curl_easy_getinfo(state->handle, CURLINFO_REDIRECT_URL, &location);
    curl_easy_getinfo(state->handle, CURLINFO_HTTP_VERSION, &version);
    curl_easy_getinfo(state->handle, CURLINFO_RETRY_AFTER, &pause);
    response->location = g_strdup(location);
    response->ended_by_close = response->unsized && version < CURL_HTTP_VERSION_2_0 &&
                               !response->fields[FIELD_TRANSFER_ENCODING];
    response->transient = is_transient(response, state->request->retry_text);
    state->worth_retrying = response->transient && pause <= MAX_RETRY_AFTER_SECONDS;
    return true;
}

bool http_send(http_response *response, http_client *client, const http_request *request,
               api_error *error)
{
    *response = (http_response){0};
    CURL *handle = g_async_queue_try_pop(client->idle);
    if (!handle && !(handle = curl_easy_init()))
        return api_fail_memory(error);
    retry tries = {request->deadline, .into = request->into};
    exchange state;
    bool ok;
    do {
        http_response_clear(response);
        *response = (http_response){.text = g_string_new(NULL), .attempts = tries.failures + 1};
        state = (exchange){request, response, handle, .stall_seconds = retry_stall_seconds(&tries),
                           .last_moved = clock_now()};
        struct curl_slist *headers = set_request(handle, request);
        set_options(handle, client, &state);
        /* An HTTP/2 connection outlives a failed stream, and may be what is at fault. */
        curl_easy_setopt(handle, CURLOPT_FRESH_CONNECT, (long)(tries.failures > 0));
        ok = conclude(&state, curl_easy_perform(handle), error);
        curl_easy_reset(handle);
        curl_slist_free_all(headers);
        tries.has_stalled |= state.stalled;
    } while (state.worth_retrying && retry_again(&tries));
    g_async_queue_push_front(client->idle, handle);
    return ok;
}

void http_response_clear(http_response *response)
{
    for (int i = 0; i < FIELD_COUNT; i++)
        g_free(response->fields[i]);
    if (response->text)
        g_string_free(response->text, TRUE);
    g_free(response->location);
    *response = (http_response){0};
}

char *http_url(const char *base, const char *key)
{
    GString *url = g_string_new(base);
    return g_string_free(g_string_append_uri_escaped(url, key, "/", FALSE), FALSE);
}

char *http_base_url(const char *url)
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
