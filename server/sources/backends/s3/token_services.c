#include "server/sources/backends/s3/token_services.h"

#include <arpa/inet.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "server/base/files.h"

#define ECS_AGENT "169.254.170.2"
#define INSTANCE_METADATA "http://169.254.169.254"

#define fail(error, ...) api_fail(error, 502, "source_failed", __VA_ARGS__)
#define refuse(error, ...) api_fail(error, 400, "invalid_flag", __VA_ARGS__)

/* The body of a 200, for g_free; otherwise NULL. `header` may be NULL. */
static char *ask(const provider_call *call, const char *method, const char *url, char *header,
                 const char *body, api_error *error)
{
    if (header && strpbrk(header, "\r\n")) {
        fail(error, "a token holds a line break");
        return NULL;
    }
    http_request request = {method, url, (char *[]){header, NULL}, body, body ? strlen(body) : 0,
                            .deadline = call->deadline,
                            /* STS could not reach the token's issuer, and says so with a 400. */
                            .retry_text = "<Code>IDPCommunicationError</Code>"};
    http_response response;
    char *text = NULL;
    if (http_send(&response, call->client, &request, error)) {
        char *code = aws_error_code(response.text->str);
        if (response.status == 200)
            text = g_strstrip(g_strdup(response.text->str));
        else
            fail(error, "status %ld%s%s", response.status, code ? ": " : "", code ? code : "");
        g_free(code);
    }
    http_response_clear(&response);
    return text;
}

/* The first line of a file, for g_free; or NULL. Tokens are rotated, so it is read each time. */
static char *read_token(const char *path, api_error *error)
{
    char **lines = file_read_lines(path, error);
    char *token = lines && *lines && *g_strstrip(*lines) ? g_strdup(*lines) : NULL;
    if (lines && !token)
        fail(error, "%s holds no token", path);
    g_strfreev(lines);
    return token;
}

static bool read_expiry(aws_keys *keys, const char *expiration, api_error *error)
{
    keys->lifetime = INFINITY;
    if (!expiration)
        return true;
    GTimeZone *utc = g_time_zone_new_utc();
    GDateTime *date = g_date_time_new_from_iso8601(expiration, utc);
    g_time_zone_unref(utc);
    if (!date)
        return fail(error, "the answer's Expiration is not a date");
    keys->lifetime = (double)g_date_time_to_unix(date) - (double)g_get_real_time() * 1e-6;
    g_date_time_unref(date);
    return true;
}

static bool read_xml_keys(aws_keys *keys, const char *xml, api_error *error)
{
    keys->id = aws_element(xml, "<AccessKeyId>");
    keys->secret = aws_element(xml, "<SecretAccessKey>");
    keys->token = aws_element(xml, "<SessionToken>");
    char *expiration = aws_element(xml, "<Expiration>");
    bool ok = read_expiry(keys, expiration, error);
    g_free(expiration);
    return ok;
}

static bool read_json_keys(aws_keys *keys, const char *text, api_error *error)
{
    json_t *document = json_loads(text, 0, NULL);
    keys->id = g_strdup(json_string_value(json_object_get(document, "AccessKeyId")));
    keys->secret = g_strdup(json_string_value(json_object_get(document, "SecretAccessKey")));
    keys->token = g_strdup(json_string_value(json_object_get(document, "Token")));
    bool ok = read_expiry(keys, json_string_value(json_object_get(document, "Expiration")), error);
    json_decref(document);
    return ok;
}

static bool check_url(const char *url, const char *variable, api_error *error)
{
    char *base = url ? http_base_url(url) : NULL;
    bool ok = !url || base;
    g_free(base);
    return ok || refuse(error, "%s is not an http:// or https:// URL", variable);
}

static const char *sts_endpoint(void)
{
    return aws_variable("AWS_ENDPOINT_URL_STS", aws_variable("AWS_ENDPOINT_URL", NULL));
}

bool web_identity_check(api_error *error)
{
    if (!aws_variable("AWS_ROLE_ARN", NULL))
        return refuse(error, "AWS_WEB_IDENTITY_TOKEN_FILE needs AWS_ROLE_ARN");
    return check_url(sts_endpoint(), "AWS_ENDPOINT_URL_STS", error);
}

static void add_form_field(GString *form, const char *name, const char *value)
{
    g_string_append_printf(form, "&%s=", name);
    g_string_append_uri_escaped(form, value, NULL, FALSE);
}

bool web_identity_load(aws_keys *keys, const provider_call *call, api_error *error)
{
    char *token = read_token(aws_variable("AWS_WEB_IDENTITY_TOKEN_FILE", ""), error);
    if (!token)
        return false;
    GString *form = g_string_new("Action=AssumeRoleWithWebIdentity&Version=2011-06-15");
    add_form_field(form, "RoleArn", aws_variable("AWS_ROLE_ARN", ""));
    add_form_field(form, "RoleSessionName", aws_variable("AWS_ROLE_SESSION_NAME", "imgwarp"));
    add_form_field(form, "WebIdentityToken", token);
    char *url = sts_endpoint()
                    ? http_base_url(sts_endpoint())
                    : g_strdup_printf("https://sts.%s.%s/", call->region, aws_domain(call->region));
    char *xml = ask(call, "POST", url, NULL, form->str, error);
    bool ok = xml && read_xml_keys(keys, xml, error);
    g_free(xml);
    g_free(url);
    g_string_free(form, TRUE);
    g_free(token);
    return ok;
}

static char *container_url(void)
{
    const char *path = aws_variable("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", NULL);
    return path ? g_strconcat("http://" ECS_AGENT, *path == '/' ? "" : "/", path, NULL)
                : g_strdup(aws_variable("AWS_CONTAINER_CREDENTIALS_FULL_URI", ""));
}

/* Loopback, or the address of ECS's or EKS's agent. */
static bool is_local_agent(const char *host)
{
    static const char *const hosts[] = {"localhost",      "::1",          ECS_AGENT,
                                        "169.254.170.23", "fd00:ec2::23", NULL};
    struct in_addr address;
    return g_strv_contains(hosts, host) || (inet_pton(AF_INET, host, &address) == 1 &&
                                            ntohl(address.s_addr) >> 24 == IN_LOOPBACKNET);
}

/* Credentials must not cross a network in the clear. */
bool container_check(api_error *error)
{
    char *url = container_url(), *scheme = NULL, *host = NULL;
    bool ok =
        g_uri_split_network(url, G_URI_FLAGS_NONE, &scheme, &host, NULL, NULL) && host &&
        (strcmp(scheme, "https") == 0 || (strcmp(scheme, "http") == 0 && is_local_agent(host)));
    g_free(host);
    g_free(scheme);
    g_free(url);
    return ok || refuse(error, "AWS_CONTAINER_CREDENTIALS_FULL_URI must be an https:// URL, or an "
                               "http:// one on loopback or at the container agent's address");
}

bool container_load(aws_keys *keys, const provider_call *call, api_error *error)
{
    const char *file = aws_variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", NULL);
    char *token = file ? read_token(file, error)
                       : g_strdup(aws_variable("AWS_CONTAINER_AUTHORIZATION_TOKEN", NULL));
    if (file && !token)
        return false;
    char *header = token ? g_strconcat("Authorization: ", token, NULL) : NULL;
    char *url = container_url(), *json = ask(call, "GET", url, header, NULL, error);
    bool ok = json && read_json_keys(keys, json, error);
    g_free(json);
    g_free(url);
    g_free(header);
    g_free(token);
    return ok;
}

static const char *metadata_endpoint(void)
{
    return aws_variable("AWS_EC2_METADATA_SERVICE_ENDPOINT", INSTANCE_METADATA);
}

bool instance_metadata_check(api_error *error)
{
    return check_url(metadata_endpoint(), "AWS_EC2_METADATA_SERVICE_ENDPOINT", error);
}

/* Without a token, this asks for one. */
static char *ask_metadata(const provider_call *call, const char *token, const char *path,
                          api_error *error)
{
    char *base = http_base_url(metadata_endpoint()), *url = g_strconcat(base, path, NULL);
    char *header = token ? g_strconcat("X-aws-ec2-metadata-token: ", token, NULL)
                         : g_strdup("X-aws-ec2-metadata-token-ttl-seconds: 60");
    char *text = ask(call, token ? "GET" : "PUT", url, header, token ? NULL : "", error);
    g_free(header);
    g_free(url);
    g_free(base);
    return text;
}

bool instance_metadata_load(aws_keys *keys, const provider_call *call, api_error *error)
{
    static const char roles[] = "latest/meta-data/iam/security-credentials/";
    char *token = ask_metadata(call, NULL, "latest/api/token", error);
    char *role = token ? ask_metadata(call, token, roles, error) : NULL;
    /* These characters may be in a role's name. */
    char *escaped = role ? g_uri_escape_string(role, "+=,@", FALSE) : NULL;
    char *path = g_strconcat(roles, escaped, NULL);
    char *json = role ? ask_metadata(call, token, path, error) : NULL;
    bool ok = json && read_json_keys(keys, json, error);
    g_free(json);
    g_free(path);
    g_free(escaped);
    g_free(role);
    g_free(token);
    return ok;
}
