#include "server/config/imgproxy_variables.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/config/flags.h"

#define PREFIX "IMGPROXY_"

typedef struct reader {
    config *settings;
    const GPtrArray *given;
    GString *mistakes;
} reader;

const char *config_take_imgproxy_variable(const config *settings, const char *name)
{
    char *variable = g_strconcat(PREFIX, name, NULL);
    const char *value = getenv(variable);
    g_hash_table_remove(settings->imgproxy.untaken, variable);
    g_free(variable);
    return value && *value ? value : NULL;
}

static const char *take(const reader *self, const char *name)
{
    return config_take_imgproxy_variable(self->settings, name);
}

static bool take_switch(const reader *self, const char *name)
{
    const char *value = take(self, name);
    return value && strchr("1tT", *value);
}

static int take_count(const reader *self, const char *name, int least, int most, int usual)
{
    const char *text = take(self, name);
    api_error error;
    if (g_strcmp0(text, "0") == 0)
        return 0;
    if (text && !parse_count(&usual, text, &(flag){.min = least, .max = most}, &error))
        g_string_append_printf(self->mistakes, PREFIX "%s: %s\n", name, error.detail);
    return usual;
}

/* Gives the flag `before` and `value`, joined. */
static void set_flag(const reader *self, const char *spelling, const char *name, const char *before,
                     const char *value)
{
    char *origin = g_strconcat(PREFIX, name, NULL), *text = g_strconcat(before, value, NULL);
    flag_apply(self->settings, flag_find(spelling, FLAGS_SERVE | FLAGS_ENGINE), text, origin,
               self->mistakes);
    g_free(text);
    g_free(origin);
}

/* Gives `add` each item of a list, and returns whether there was one. imgproxy starts with an item
 * that can match nothing, so a bad one is only listed as having no effect. */
static bool take_list(const reader *self, const char *name,
                      bool (*add)(const reader *self, const char *item))
{
    const char *value = take(self, name);
    char **items = g_strsplit(value ? value : "", ",", 0);
    for (int i = 0; items[i]; i++)
        if (*g_strstrip(items[i]) && !add(self, items[i]))
            g_hash_table_add(self->settings->imgproxy.untaken,
                             g_strdup_printf(PREFIX "%s (item %d)", name, i + 1));
    g_strfreev(items);
    return value != NULL;
}

static bool add_origin(const reader *self, const char *origin)
{
    return parse_origin(&self->settings->cors_origins, origin, NULL, &(api_error){0});
}

static bool add_prefix(const reader *self, const char *before, const char *text)
{
    g_autofree char *prefix = g_strconcat(before, text, NULL);
    return parse_url_prefix(&self->settings->allowed_urls, prefix, NULL, &(api_error){0});
}

static bool add_bucket(const reader *self, const char *name)
{
    return add_prefix(self, "s3://", name);
}

/* imgproxy compares text, so "local", "http" and "*" cover whole schemes. */
static bool add_source(const reader *self, const char *item)
{
    static const char *const schemes[] = {"http://", "https://", "s3://", "local:///"};
    g_autofree char *pattern = g_strconcat(item, "*", NULL);
    bool added = false;
    for (size_t i = 0; i < G_N_ELEMENTS(schemes); i++)
        if (g_pattern_match_simple(pattern, schemes[i]) &&
            (!g_str_equal(schemes[i], "s3://") || take_switch(self, "USE_S3")))
            added = add_prefix(self, schemes[i], "");
    if (added || !g_str_has_prefix(item, "local://"))
        return added || add_prefix(self, "", item);
    const char *path = item + strlen("local://");
    return add_prefix(self, "local:///", path + strspn(path, "/"));
}

static bool is_given(const reader *self, const char *spelling)
{
    return g_ptr_array_find((GPtrArray *)self->given,
                            flag_find(spelling, FLAGS_SERVE | FLAGS_ENGINE), NULL);
}

/* A later row wins, so older names come first. */
static void read_limits(const reader *self)
{
    static const struct {
        const char *name, *flag;
        bool zero_is_none; /* "no limit" leaves ours */
    } rows[] = {
        {"TTL", "--max-age", false},
        {"CONCURRENCY", "--workers", true},
        {"WORKERS", "--workers", true},
        {"REQUESTS_QUEUE_SIZE", "--queue", true},
        {"MAX_CLIENTS", "--max-connections", true},
        {"KEEP_ALIVE_TIMEOUT", "--client-timeout", true},
        {"DOWNLOAD_TIMEOUT", "--source-timeout", true},
        {"WRITE_TIMEOUT", "--timeout", true},
        {"TIMEOUT", "--timeout", true},
        {"MAX_SRC_FILE_SIZE", "--max-upload", true},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        const char *value = is_given(self, rows[i].flag) ? NULL : take(self, rows[i].name);
        if (!value || (rows[i].zero_is_none && strcmp(value, "0") == 0))
            continue;
        /* imgproxy has no upper bounds, so a TTL of ten years gives our longest. */
        double most = flag_find(rows[i].flag, FLAGS_SERVE | FLAGS_ENGINE)->max;
        g_autofree char *highest = g_strdup_printf("%.0f", most);
        set_flag(self, rows[i].flag, rows[i].name, "",
                 g_ascii_strtod(value, NULL) > most ? highest : value);
    }
    if (!is_given(self, "--cors"))
        take_list(self, "ALLOW_ORIGIN", add_origin);
}

/* An empty host means every address, of IPv6 too where the system has it. */
static void read_address(const reader *self)
{
    const char *address = is_given(self, "--listen") ? NULL : take(self, "BIND");
    if (!address)
        return;
    int probe = *address == ':' ? socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1;
    set_flag(self, "--listen", "BIND", probe >= 0 ? "[::]" : "", address);
    if (probe >= 0)
        close(probe);
}

static void read_access(const reader *self)
{
    config *settings = self->settings;
    const char *secret = take(self, "SECRET"), *key = getenv(PREFIX "KEY");
    settings->imgproxy.has_secret = secret != NULL;
    if (secret)
        set_flag(self, "--api-key", "SECRET", "", secret);
    /* A server that took only signed URLs must not open our own routes to all. */
    if (key && *key && !is_given(self, "--public-edits"))
        settings->public_edits = EDITS_PRESETS;
    /* Every answer has both headers. */
    take(self, "USE_ETAG");
    take(self, "USE_LAST_MODIFIED");
}

static void read_sources(const reader *self)
{
    imgproxy_options *options = &self->settings->imgproxy;
    options->local_root = take(self, "LOCAL_FILESYSTEM_ROOT");
    if (options->local_root && !g_file_test(options->local_root, G_FILE_TEST_IS_DIR))
        g_string_append_printf(self->mistakes,
                               PREFIX "LOCAL_FILESYSTEM_ROOT: %s is not a directory\n",
                               options->local_root);
    options->only_listed = take_list(self, "ALLOWED_SOURCES", add_source);
    /* The operator chose this one, so it counts as listed. */
    const char *base = getenv(PREFIX "BASE_URL");
    if (!options->only_listed && base && strstr(base, "://") && !strchr(base, '?'))
        set_flag(self, "--allow-url", "BASE_URL", "", base);
    if (!take_switch(self, "USE_S3"))
        return;
    options->any_bucket = !options->only_listed;
    options->only_buckets = take(self, "S3_ALLOWED_BUCKETS");
    options->denied_buckets = take(self, "S3_DENIED_BUCKETS");
    if (!options->only_listed)
        take_list(self, "S3_ALLOWED_BUCKETS", add_bucket);
    const char *region = take(self, "S3_REGION"), *endpoint = take(self, "S3_ENDPOINT");
    if (region)
        setenv("AWS_REGION", region, true);
    if (endpoint) {
        char *url = g_strconcat(strstr(endpoint, "://") ? "" : "http://", endpoint, NULL);
        setenv("AWS_ENDPOINT_URL_S3", url, true);
        g_free(url);
    }
}

/* An image that is given by one of three variables. Gives whether any is set. */
static bool read_image(const reader *self, const char *stem, const char *part, const char **url)
{
    char name[64], assignment[64];
    static const char *const kinds[] = {"DATA", "PATH", "URL"};
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        g_snprintf(name, sizeof name, "%s_%s", stem, kinds[i]);
        const char *value = take(self, name);
        if (!value)
            continue;
        g_snprintf(assignment, sizeof assignment, "%s=%s", part, i == 0 ? BASE64_PART : "");
        if (i < 2) {
            set_flag(self, "--part", name, assignment, value);
        } else {
            char *prefix = g_strndup(value, strcspn(value, "?#"));
            set_flag(self, "--allow-url", name, "", prefix);
            g_free(prefix);
            *url = value;
        }
        return true;
    }
    return false;
}

static void read_images(const reader *self)
{
    imgproxy_options *options = &self->settings->imgproxy;
    self->settings->allowed_formats |= FORMAT_BIT(FORMAT_SVG); /* imgproxy reads it unasked */
    const char *watermark_url;                                 /* the dialect reads it too */
    read_image(self, "WATERMARK", IMGPROXY_WATERMARK_PART, &watermark_url);
    bool is_ours = is_given(self, "--fallback-image");
    if (!is_ours && !read_image(self, "FALLBACK_IMAGE", FALLBACK_PART, &options->fallback_url))
        return;
    options->fallback_status =
        take_count(self, "FALLBACK_IMAGE_HTTP_CODE", 200, 599, is_ours ? 0 : 200);
    options->fallback_age = take_count(self, "FALLBACK_IMAGE_TTL", 1, INT32_MAX, 0);
}

/* The keys may be among the variables that these load, and without keys any URL is answered. */
static void refuse_loaders(const reader *self)
{
    static const char *const names[] = {"ENV_LOCAL_FILE_PATH", "ENV_AWS_SECRET_ID",
                                        "ENV_AWS_SSM_PARAMETERS_PATH", "ENV_GCP_SECRET_ID"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (take(self, names[i]))
            g_string_append_printf(
                self->mistakes,
                PREFIX "%s: not supported; put those variables in the environment\n", names[i]);
}

void imgproxy_variables_read(config *settings, const GPtrArray *given, GString *mistakes)
{
    const reader self = {settings, given, mistakes};
    /* A reload wants only the keys, and runs beside threads that read the environment. */
    if (settings->is_reread) {
        read_access(&self);
        return;
    }
    char **names = g_listenv();
    for (char **name = names; *name; name++)
        if (g_str_has_prefix(*name, PREFIX) && *g_getenv(*name))
            g_hash_table_add(settings->imgproxy.untaken, g_strdup(*name));
    g_strfreev(names);
    if (!*config_dialect_prefix(settings, "imgproxy"))
        settings->imgproxy.prefix = take(&self, "PATH_PREFIX");
    settings->imgproxy.health_path = take(&self, "HEALTH_CHECK_PATH");
    refuse_loaders(&self);
    read_address(&self);
    read_limits(&self);
    read_access(&self);
    read_sources(&self);
    read_images(&self);
}

char *imgproxy_variables_unused(const config *settings)
{
    GList *names =
        g_list_sort(g_hash_table_get_keys(settings->imgproxy.untaken), (GCompareFunc)strcmp);
    GString *list = g_string_new(NULL);
    for (GList *name = names; name; name = name->next)
        g_string_append(g_string_append(list, list->len ? ", " : ""), name->data);
    g_list_free(names);
    return g_string_free(list, list->len == 0);
}
