#include "server/sources/backends/http_client.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/base/ip.h"
#include "server/sources/backends/backend.h"
#include "server/sources/backends/retry.h"

/* A page of a bucket's listing fits. */
#define MAX_TEXT_BYTES (4 << 20)
#define MAX_ERROR_BYTES (16 << 10)
#define MAX_FIELD_BYTES 4096
/* A server that asks for a longer pause is left alone. */
#define MAX_RETRY_AFTER_SECONDS 2
#define POLL_MILLISECONDS 100

struct http_client {
    GAsyncQueue *idle; /* sessions */
    char *ca_file;     /* or NULL */
    bool only_public;
};

/* What one thread needs for a request. It keeps its connections open. */
typedef struct session {
    CURLM *multi;
    CURL *handles[2];
} session;

/* What libcurl's callbacks share. */
typedef struct attempt {
    const http_request *request;
    CURL *handle;
    struct curl_slist *headers;
    http_response response;
    api_error refusal; /* status 0 unless the download has refused */
    double last_moved; /* when `bytes_moved` last changed */
    curl_off_t bytes_moved;
    bool running, has_written; /* to the request's download, which only one attempt may do */
    bool text_is_cut, worth_retrying;
    bool refused_address, opened_socket;
} attempt;

static void close_session(void *opaque)
{
    session *self = opaque;
    curl_easy_cleanup(self->handles[0]);
    curl_easy_cleanup(self->handles[1]);
    curl_multi_cleanup(self->multi);
    g_free(self);
}

static session *open_session(void)
{
    session *self = g_new(session, 1);
    *self = (session){curl_multi_init(), {curl_easy_init(), curl_easy_init()}};
    if (!self->multi || !self->handles[0] || !self->handles[1])
        g_clear_pointer(&self, close_session);
    return self;
}

http_client *http_client_create(const char *ca_file)
{
    curl_global_init(CURL_GLOBAL_DEFAULT);
    if (!ca_file)
        ca_file = getenv("SSL_CERT_FILE");
    http_client *client = g_new(http_client, 1);
    *client = (http_client){g_async_queue_new_full(close_session),
                            .ca_file = ca_file && *ca_file ? g_strdup(ca_file) : NULL};
    return client;
}

/* A client of its own, so that it never reuses a connection that was not judged. */
http_client *http_client_create_public(void)
{
    http_client *client = http_client_create(NULL);
    client->only_public = true;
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
    http_response *response = &((attempt *)opaque)->response;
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

static void read_status(attempt *state)
{
    curl_off_t length = 0;
    curl_easy_getinfo(state->handle, CURLINFO_RESPONSE_CODE, &state->response.status);
    curl_easy_getinfo(state->handle, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
    state->response.length = MAX(length, 0);
    state->response.unsized = length < 0;
}

static size_t on_body(char *data, size_t one G_GNUC_UNUSED, size_t size, void *opaque)
{
    attempt *state = opaque;
    http_response *response = &state->response;
    download *into = state->request->into;
    read_status(state);
    if (!size)
        return 0;
    if (into && response->status == 200) {
        if (into->capacity && !state->has_written)
            return 0;
        state->has_written = true;
        bool ok = (into->capacity || download_expect(into, response->length, &state->refusal)) &&
                  download_append(into, data, size, &state->refusal);
        return ok ? size : 0;
    }
    g_string_append_len(response->text, data, (gssize)size);
    state->text_is_cut = response->status != 200 && response->text->len > MAX_ERROR_BYTES;
    return state->text_is_cut || response->text->len > MAX_TEXT_BYTES ? 0 : size;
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

/* Called with each address that the host's name has led to, so DNS cannot answer differently later.
 */
static curl_socket_t open_if_public(void *opaque, curlsocktype purpose G_GNUC_UNUSED,
                                    struct curl_sockaddr *to)
{
    attempt *state = opaque;
    struct in6_addr address;
    bool is_public = ip_of_socket(&address, &to->addr) && ip_is_public(&address);
    state->refused_address |= !is_public;
    state->opened_socket |= is_public;
    return is_public ? socket(to->family, to->socktype | SOCK_CLOEXEC, to->protocol)
                     : CURL_SOCKET_BAD;
}

static void set_options(CURL *handle, const http_client *client, attempt *state)
{
    long milliseconds = (long)((state->request->deadline - clock_now()) * 1e3);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, MAX(milliseconds, 1L));
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    if (client->ca_file)
        curl_easy_setopt(handle, CURLOPT_CAINFO, client->ca_file);
    if (client->only_public) {
        curl_easy_setopt(handle, CURLOPT_OPENSOCKETFUNCTION, open_if_public);
        curl_easy_setopt(handle, CURLOPT_OPENSOCKETDATA, state);
    }
    curl_easy_setopt(handle, CURLOPT_USERAGENT, "imgwarp/" IMGWARP_VERSION);
    curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, state);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, state);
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

static bool fail_unanswered(attempt *state, CURLcode outcome, api_error *error)
{
    state->response.transient = true;
    state->worth_retrying = is_network_fault(outcome);
    if (outcome == CURLE_OPERATION_TIMEDOUT)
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

static bool conclude(attempt *state, CURLcode outcome, api_error *error)
{
    http_response *response = &state->response;
    if (state->refusal.status) {
        *error = state->refusal;
        return false;
    }
    if (state->refused_address && !state->opened_socket)
        return api_fail(error, 403, "address_not_allowed",
                        "the original's host has a loopback, private or link-local address, so an "
                        "--allow-url prefix must name that host, without a *");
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

static void begin(attempt *state, CURLM *multi, const http_client *client, const retry *tries)
{
    state->response.text = g_string_new(NULL);
    state->last_moved = clock_now();
    state->headers = set_request(state->handle, state->request);
    set_options(state->handle, client, state);
    /* An HTTP/2 connection outlives a failed stream, and may be what is at fault. */
    curl_easy_setopt(state->handle, CURLOPT_FRESH_CONNECT, (long)(tries->failures > 0));
    state->running = curl_multi_add_handle(multi, state->handle) == CURLM_OK;
}

static void stop(attempt *state, CURLM *multi)
{
    if (state->running)
        curl_multi_remove_handle(multi, state->handle);
    state->running = false;
}

static double silent_seconds(attempt *state)
{
    curl_off_t received = 0, sent = 0;
    curl_easy_getinfo(state->handle, CURLINFO_SIZE_DOWNLOAD_T, &received);
    curl_easy_getinfo(state->handle, CURLINFO_SIZE_UPLOAD_T, &sent);
    if (received + sent != state->bytes_moved) {
        state->bytes_moved = received + sent;
        state->last_moved = clock_now();
    }
    return clock_now() - state->last_moved;
}

/* Runs the first of the pair, and gives the one whose outcome counts. A server that stays silent
 * may only be slow, so the second is then begun beside the first, and not in its place. */
static attempt *perform(CURLcode *outcome, attempt pair[2], CURLM *multi, const http_client *client,
                        retry *tries)
{
    double stall_seconds = retry_stall_seconds(tries);
    begin(&pair[0], multi, client, tries);
    int count;
    while ((pair[0].running || pair[1].running) && curl_multi_perform(multi, &count) == CURLM_OK &&
           !(tries->into && download_is_abandoned(tries->into))) {
        for (int i = 0; i < 2; i++)
            if (pair[i].has_written)
                stop(&pair[!i], multi);
        for (const CURLMsg *ended; (ended = curl_multi_info_read(multi, &count));) {
            int i = ended->easy_handle == pair[1].handle;
            *outcome = ended->data.result;
            read_status(&pair[i]);
            if (!pair[!i].running || (*outcome == CURLE_OK &&
                                      !is_transient(&pair[i].response, pair->request->retry_text)))
                return &pair[i];
            stop(&pair[i], multi);
        }
        if (!tries->has_stalled && silent_seconds(&pair[0]) > stall_seconds) {
            tries->has_stalled = true;
            if (pair[0].has_written)
                break;
            retry_count(tries);
            begin(&pair[1], multi, client, tries);
        }
        curl_multi_poll(multi, NULL, 0, POLL_MILLISECONDS, NULL);
    }
    *outcome = CURLE_OPERATION_TIMEDOUT;
    return &pair[0];
}

bool http_send(http_response *response, http_client *client, const http_request *request,
               api_error *error)
{
    *response = (http_response){0};
    session *own = g_async_queue_try_pop(client->idle);
    if (!own && !(own = open_session()))
        return api_fail_memory(error);
    retry tries = {request->deadline, .into = request->into};
    bool ok, worth_retrying;
    do {
        attempt pair[2] = {{request, .handle = own->handles[0]},
                           {request, .handle = own->handles[1]}};
        CURLcode outcome;
        attempt *decisive = perform(&outcome, pair, own->multi, client, &tries);
        ok = conclude(decisive, outcome, error);
        worth_retrying = decisive->worth_retrying;
        http_response_clear(response);
        *response = decisive->response;
        response->attempts = tries.failures + 1;
        decisive->response = (http_response){0};
        for (attempt *each = pair; each < pair + 2; each++) {
            stop(each, own->multi);
            curl_easy_reset(each->handle);
            curl_slist_free_all(each->headers);
            http_response_clear(&each->response);
        }
    } while (worth_retrying && retry_again(&tries));
    g_async_queue_push_front(client->idle, own);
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
