#include "server/cli/imgproxy.h"

#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/http/listener.h"
#include "server/sources/backends/http_client.h"

#define HEALTH_SECONDS 5

static int check_health(const config *settings)
{
    char address[ADDRESS_TEXT_SIZE];
    address_text(address, (const struct sockaddr *)&settings->listen.storage);
    bool is_any = g_str_has_prefix(address, "0.0.0.0:") || g_str_has_prefix(address, "[::]:");
    char *url = g_strconcat("http://", is_any ? "127.0.0.1" : "",
                            is_any ? strrchr(address, ':') : address, "/healthz", NULL);
    http_client *client = http_client_create(NULL);
    http_request request = {"GET", url, .deadline = clock_now() + HEALTH_SECONDS};
    http_response response;
    api_error error;
    bool is_up = http_send(&response, client, &request, &error) && response.status == 200;
    if (is_up)
        puts("imgproxy is running");
    else
        api_fail(&error, 503, "unhealthy", "no healthy server answers at %s", url);
    http_response_clear(&response);
    http_client_free(client);
    g_free(url);
    return is_up ? EXIT_SUCCESS : command_fail(&error);
}

static const command health_command = {
    .name = "health",
    .operands = "",
    .summary = "Ask the server that these settings start whether it is running.",
    .details = "",
    .flag_groups = FLAGS_ENGINE | FLAGS_SERVE,
    .run = check_health,
};

static const char *variable(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

const command *imgproxy_command(char ***ours, char *const *arguments)
{
    bool is_health = g_strcmp0(*arguments, "health") == 0;
    arguments += is_health || g_strcmp0(*arguments, "server") == 0;
    g_autofree char *flags = g_strjoinv("=", (char **)arguments);
    /* A default that a setting of ours overrides would be listed as having no effect. */
    g_autofree char *address = g_strconcat(":", variable("PORT", "8080"), NULL);
    if (!strstr(flags, "--listen=") && !variable("IMGWARP_LISTEN", variable("IMGPROXY_BIND", NULL)))
        setenv("IMGPROXY_BIND", address, true);
    if (!strstr(flags, "--max-age=") &&
        !variable("IMGWARP_MAX_AGE", variable("IMGPROXY_TTL", NULL)))
        setenv("IMGPROXY_TTL", "31536000", true);
    /* A flag would hide the variable's dialects. */
    bool has_flag = strstr(flags, "--dialect=");
    const char *listed = variable("IMGWARP_DIALECT", "imgproxy");
    g_autofree char *longer = g_strconcat(listed, ",imgproxy", NULL);
    bool is_listed = g_regex_match_simple("(^|,) *imgproxy", listed, G_REGEX_RAW, 0);
    setenv("IMGWARP_DIALECT", is_listed ? listed : longer, true);
    GStrvBuilder *list = g_strv_builder_new();
    g_strv_builder_addv(list, (const char **)arguments);
    if (has_flag && !strstr(flags, "--dialect=imgproxy"))
        g_strv_builder_add(list, "--dialect=imgproxy");
    *ours = g_strv_builder_end(list);
    g_strv_builder_unref(list);
    return is_health ? &health_command : &serve_command;
}
