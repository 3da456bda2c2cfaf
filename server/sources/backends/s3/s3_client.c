#include "server/sources/backends/s3/s3_client.h"

#include <string.h>

#include "server/base/clock.h"
#include "server/sources/backends/http_file.h"
#include "server/sources/backends/s3/credentials.h"
#include "server/sources/backends/s3/sigv4.h"

#define BUCKET_LETTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_."

struct s3_client {
    char *bucket;
    char *endpoint;             /* ends in a slash; NULL for Amazon's */
    const char *home_region;    /* as configured */
    const char *_Atomic region; /* where the bucket turned out to be; interned */
    credentials *keys;          /* NULL for anonymous requests */
    http_client *http;
    backend_params params;
};

/* What one request has tried so far. */
typedef struct attempts {
    int count;
    bool moved, renewed;
    const char *region; /* of the last */
    aws_keys keys;      /* the same */
} attempts;

static bool check_names(const s3_client *client, const char *endpoint, api_error *error)
{
    const char *mistake = NULL;
    if (!*client->bucket || client->bucket[strspn(client->bucket, BUCKET_LETTERS)])
        mistake = "a bucket's name has only letters, digits, dots and dashes";
    else if (!aws_is_region(client->home_region))
        mistake = "AWS_REGION is not the name of a region";
    else if (endpoint && !client->endpoint)
        mistake = "AWS_ENDPOINT_URL is not an http:// or https:// URL";
    return !mistake || api_fail(error, 400, "invalid_flag", "%s", mistake);
}

s3_client *s3_client_create(const char *bucket, const backend_params *params, api_error *error)
{
    const char *endpoint =
        aws_variable("AWS_ENDPOINT_URL_S3", aws_variable("AWS_ENDPOINT_URL", NULL));
    const char *region = g_intern_string(
        aws_variable("AWS_REGION", aws_variable("AWS_DEFAULT_REGION", "us-east-1")));
    s3_client *client = g_new(s3_client, 1);
    *client = (s3_client){
        .bucket = g_strdup(bucket),
        .endpoint = endpoint ? http_base_url(endpoint) : NULL,
        .home_region = region,
        .region = region,
        .http = http_client_create(aws_variable("AWS_CA_BUNDLE", NULL)),
        .params = *params,
    };
    const provider *from = NULL;
    if (!check_names(client, endpoint, error) ||
        !provider_choose(&from, params->instance_metadata, error)) {
        s3_client_free(client);
        return NULL;
    }
    client->keys = from ? credentials_create(from, params->log, clock_now) : NULL;
    if (params->log)
        logger_say(params->log, "info", "bucket %s: %s%s", bucket,
                   from ? "credentials come from " : "no credentials, so requests are anonymous",
                   from ? from->name : "");
    return client;
}

void s3_client_free(s3_client *client)
{
    credentials_free(client->keys);
    http_client_free(client->http);
    g_free(client->endpoint);
    g_free(client->bucket);
    g_free(client);
}

static char *url_of(const s3_client *client, const char *region, const char *target)
{
    const char *name = client->bucket, *domain = aws_domain(region);
    if (client->endpoint)
        return g_strconcat(client->endpoint, name, "/", target, NULL);
    /* Amazon's certificates do not cover a name with dots. */
    return strchr(name, '.')
               ? g_strdup_printf("https://s3.%s.%s/%s/%s", region, domain, name, target)
               : g_strdup_printf("https://%s.s3.%s.%s/%s", name, region, domain, target);
}

static bool send_once(http_response *response, s3_client *client, http_request request,
                      attempts *tried, api_error *error)
{
    tried->region = client->region;
    aws_keys_clear(&tried->keys);
    provider_call call = {client->http, client->home_region, request.deadline};
    if (client->keys && !credentials_get(&tried->keys, client->keys, &call, error)) {
        if (request.into)
            request.into->source_down = true;
        return false;
    }
    char *url = url_of(client, tried->region, request.url);
    request.url = url;
    request.headers = sigv4_headers(&request, client->keys ? &tried->keys : NULL, tried->region);
    bool ok = http_file_send(response, client->http, &request, client->keys != NULL, error);
    tried->count += response->attempts;
    g_strfreev(request.headers);
    g_free(url);
    return ok;
}

/* S3 names the right region in a header, or else in the error. The new URL is made from that name
 * alone: a redirect's Location is never followed with a signature. */
static bool follow_region(s3_client *client, const http_response *response, const char *tried)
{
    if (response->status != 301 && response->status != 307 && response->status != 400)
        return false;
    const char *header = response->fields[FIELD_BUCKET_REGION];
    char *named = header ? g_strdup(header) : aws_element(response->text->str, "<Region>");
    bool moved = aws_is_region(named) && strcmp(named, tried) != 0;
    if (moved && strcmp(atomic_exchange(&client->region, g_intern_string(named)), named) != 0)
        logger_say(client->params.log, "warning", "bucket %s is in region %s, not %s (AWS_REGION)",
                   client->bucket, named, tried);
    g_free(named);
    return moved;
}

/* Whether the request needs another region or other keys. Each is changed once at most. */
static bool should_sign_again(s3_client *client, const http_response *response, const char *code,
                              attempts *tried)
{
    if (!response->text)
        return false;
    if (!tried->moved && follow_region(client, response, tried->region)) {
        tried->moved = true;
        return true;
    }
    if (!tried->renewed && client->keys && g_strcmp0(code, "ExpiredToken") == 0) {
        credentials_reject(client->keys, &tried->keys);
        tried->renewed = true;
        return true;
    }
    return false;
}

static void log_failure(const s3_client *client, const char *method, const http_response *response,
                        const char *code, int count, const api_error *error)
{
    GString *line = log_line("warning");
    char *message = g_strdup_printf("bucket %s: %s: %s", client->bucket, method, error->detail);
    log_text(line, "message", message);
    log_text(line, "s3_code", code);
    log_text(line, "s3_request_id", response->fields[FIELD_REQUEST_ID]);
    log_count(line, "attempts", count);
    logger_write(client->params.log, line);
    g_free(message);
}

bool s3_send(http_response *response, s3_client *client, http_request request, api_error *error)
{
    const download *into = request.into;
    request.deadline = into ? into->deadline : clock_now() + client->params.timeout;
    request.retry_text = "<Code>RequestTimeout</Code>"; /* which comes as a 400 */
    *response = (http_response){0};
    attempts tried = {0};
    char *code = NULL;
    bool ok;
    do {
        http_response_clear(response);
        g_clear_pointer(&code, g_free);
        ok = send_once(response, client, request, &tried, error);
        if (ok && response->status >= 300)
            code = aws_error_code(response->text->str);
    } while (should_sign_again(client, response, code, &tried));

    ok = ok && http_file_check(response, into, g_strcmp0(code, "NoSuchKey") ? code : NULL, error);
    /* Missing keys, clients that left and our own limits are not the bucket's failures, and the
     * credentials log their own. */
    if (!ok && error->status == 502 && response->text && !(into && download_is_abandoned(into)))
        log_failure(client, request.method, response, code, tried.count, error);
    aws_keys_clear(&tried.keys);
    g_free(code);
    return ok;
}
