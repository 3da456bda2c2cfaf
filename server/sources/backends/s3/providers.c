#include "server/sources/backends/s3/providers.h"

#include <math.h>
#include <string.h>

#include "server/base/files.h"
#include "server/sources/backends/s3/token_services.h"

/* The file does not say when its keys expire, and other programs rewrite it. */
#define FILE_LIFETIME_SECONDS 10

static bool environment_load(aws_keys *keys, const provider_call *call G_GNUC_UNUSED,
                             api_error *error G_GNUC_UNUSED)
{
    *keys = (aws_keys){g_strdup(aws_variable("AWS_ACCESS_KEY_ID", NULL)),
                       g_strdup(aws_variable("AWS_SECRET_ACCESS_KEY", NULL)),
                       g_strdup(aws_variable("AWS_SESSION_TOKEN", NULL)), INFINITY};
    return true;
}

static void read_setting(aws_keys *keys, char *line)
{
    char *equals = strchr(line, '=');
    if (!equals)
        return;
    *equals = '\0';
    const char *name = g_strstrip(line), *value = g_strstrip(equals + 1);
    char **field = g_ascii_strcasecmp(name, "aws_access_key_id") == 0       ? &keys->id
                   : g_ascii_strcasecmp(name, "aws_secret_access_key") == 0 ? &keys->secret
                   : g_ascii_strcasecmp(name, "aws_session_token") == 0     ? &keys->token
                                                                            : NULL;
    if (field && *value) {
        g_free(*field);
        *field = g_strndup(value, strcspn(value, " \t")); /* a comment may follow */
    }
}

/* Not with GKeyFile, which refuses a whole file for one comment that starts with ";". */
static void read_profile(aws_keys *keys, char **lines, const char *profile)
{
    bool inside = false;
    for (; *lines; lines++) {
        char *line = g_strstrip(*lines);
        if (*line == '[') {
            line[strcspn(line, "]")] = '\0';
            inside = strcmp(g_strstrip(line + 1), profile) == 0;
        } else if (inside) {
            read_setting(keys, line);
        }
    }
}

static bool shared_file_load(aws_keys *keys, const provider_call *call G_GNUC_UNUSED,
                             api_error *error)
{
    const char *named = aws_variable("AWS_SHARED_CREDENTIALS_FILE", NULL);
    const char *profile = aws_variable("AWS_PROFILE", "default");
    char *path =
        named ? g_strdup(named) : g_build_filename(g_get_home_dir(), ".aws", "credentials", NULL);
    char **lines = file_read_lines(path, error);
    if (lines)
        read_profile(keys, lines, profile);
    keys->lifetime = FILE_LIFETIME_SECONDS;
    bool ok = lines && ((keys->id && keys->secret) ||
                        api_fail(error, 400, "invalid_flag",
                                 "%s has no aws_access_key_id and aws_secret_access_key under [%s]",
                                 path, profile));
    g_strfreev(lines);
    g_free(path);
    return ok;
}

static bool shared_file_has_keys(api_error *error)
{
    aws_keys keys = {0};
    bool ok = shared_file_load(&keys, NULL, error);
    aws_keys_clear(&keys);
    return ok;
}

static bool is_set(const char *variable)
{
    return aws_variable(variable, NULL) != NULL;
}

/* The order is that of Amazon's SDKs. */
bool provider_choose(const provider **chosen, bool instance_metadata, api_error *error)
{
    static const provider environment = {"the environment", environment_load},
                          web_identity = {"web identity", web_identity_load},
                          shared_file = {"the shared credentials file", shared_file_load},
                          container = {"the container's agent", container_load},
                          instance = {"instance metadata", instance_metadata_load};
    if (is_set("AWS_ACCESS_KEY_ID") || is_set("AWS_SECRET_ACCESS_KEY")) {
        *chosen = &environment;
        return (is_set("AWS_ACCESS_KEY_ID") && is_set("AWS_SECRET_ACCESS_KEY")) ||
               api_fail(error, 400, "invalid_flag",
                        "set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither");
    }
    if (is_set("AWS_WEB_IDENTITY_TOKEN_FILE")) {
        *chosen = &web_identity;
        return web_identity_check(error);
    }
    *chosen = &shared_file;
    if (shared_file_has_keys(error))
        return true;
    if (is_set("AWS_PROFILE")) /* going on would sign as someone else */
        return api_fail(error, 400, "invalid_flag", "AWS_PROFILE: %s", error->detail);
    if (is_set("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") ||
        is_set("AWS_CONTAINER_CREDENTIALS_FULL_URI")) {
        *chosen = &container;
        return container_check(error);
    }
    bool disabled = g_ascii_strcasecmp(aws_variable("AWS_EC2_METADATA_DISABLED", ""), "true") == 0;
    *chosen = instance_metadata && !disabled ? &instance : NULL;
    return !*chosen || instance_metadata_check(error);
}
