#include "server/config/config.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/config/flags.h"
#include "server/config/imgproxy_variables.h"
#include "server/config/machine.h"

#define QUEUE_PER_WORKER 64
#define USUAL_CACHE_SIZE (256 << 20)

void flag_apply(config *settings, const flag *option, const char *text, const char *origin,
                GString *mistakes)
{
    if (settings->is_reread && option->parse != parse_key && option->parse != parse_key_file &&
        option->parse != parse_presets && option->parse != parse_dialect)
        return;
    api_error error;
    if (option->parse((char *)settings + option->offset, text, option, &error))
        return;
    g_string_append_printf(mistakes, "%s: %s", origin, error.detail);
    if (*error.pointer)
        g_string_append_printf(mistakes, " (at %s)", error.pointer);
    g_string_append_c(mistakes, '\n');
}

const flag *flag_find(const char *spelling, unsigned groups)
{
    if (strcmp(spelling, "-o") == 0)
        spelling = "--output";
    if (!g_str_has_prefix(spelling, "--"))
        return NULL;
    for (const flag *option = flag_table; option->name; option++)
        if (option->group & groups && strcmp(option->name, spelling + 2) == 0)
            return option;
    return NULL;
}

/* Reads one flag with its value, and returns how many arguments that took. */
static int read_flag(config *settings, GPtrArray *given, unsigned groups, char *const *arguments,
                     GString *mistakes)
{
    const char *equals = strchr(arguments[0], '=');
    char *spelling = g_strndup(arguments[0], strcspn(arguments[0], "="));
    bool takes_next = !equals && arguments[1] && !g_str_has_prefix(arguments[1], "--");
    const flag *option = flag_find(spelling, groups);
    if (!option) {
        g_string_append_printf(mistakes, "%s: no such flag; see --help\n", spelling);
    } else if (!*option->placeholder) {
        takes_next = false;
        flag_apply(settings, option, equals ? equals + 1 : NULL, spelling, mistakes);
    } else if (!equals && !takes_next) {
        g_string_append_printf(mistakes, "%s: needs a value, %s\n", spelling, option->placeholder);
    } else {
        g_ptr_array_add(given, (void *)option);
        flag_apply(settings, option, equals ? equals + 1 : arguments[1], spelling, mistakes);
    }
    g_free(spelling);
    return takes_next ? 2 : 1;
}

/* Where results go, and what a check forgives, are too easily left behind in an environment. And a
 * server's IMGWARP_TIMEOUT is not meant for the commands that are run beside it. */
static bool flag_has_variable(const flag *option)
{
    static const char *const without[] = {"output", "name",   "manifest", "diff",
                                          "report", "ignore", NULL};
    if (strcmp(option->name, "timeout") == 0)
        return option->group & FLAGS_SERVE;
    return option->group != FLAGS_OPS && !g_strv_contains(without, option->name) &&
           (*option->placeholder || option->group & FLAGS_SERVE);
}

/* Returns whether the variable is set. An empty one counts as unset. */
static bool read_variable(config *settings, const flag *option, GString *mistakes)
{
    char name[64];
    snprintf(name, sizeof name, "IMGWARP_%s", option->name);
    for (char *letter = name; *letter; letter++)
        *letter = *letter == '-' ? '_' : g_ascii_toupper(*letter);
    const char *text = getenv(name);
    if (!text || !*text || !flag_has_variable(option))
        return false;
    char **items = g_strsplit(text, ",", option->repeatable ? 0 : 1);
    for (char **item = items; *item; item++)
        flag_apply(settings, option, g_strstrip(*item), name, mistakes);
    g_strfreev(items);
    return true;
}

static void fit_to_machine(config *settings)
{
    if (!settings->workers)
        settings->workers = MIN(machine_cpus(), CONFIG_MAX_WORKERS);
    settings->queue_is_default = settings->queue < 0;
    if (settings->queue_is_default)
        settings->queue = QUEUE_PER_WORKER * settings->workers;
    if (!settings->memory_limit)
        settings->memory_limit = machine_memory() / 2;
    if (settings->cache_size == UINT64_MAX)
        settings->cache_size = MIN(USUAL_CACHE_SIZE, machine_memory() / 4);
}

static void read_all(config *settings, unsigned groups, char *const *arguments, bool is_reread,
                     GString *mistakes)
{
    *settings = (config){
        .arguments = arguments,
        .is_reread = is_reread,
        .queue = -1,
        .cache_size = UINT64_MAX,
        .cli = {.min_psnr = NAN,
                .min_ssim = NAN,
                .min_ssimulacra2 = NAN,
                .max_error = NAN,
                .ignore = g_ptr_array_new_with_free_func(g_free)},
        .api_keys = g_ptr_array_new_with_free_func(g_free),
        .signing_keys = g_ptr_array_new_with_free_func(g_free),
        .sources = g_ptr_array_new_with_free_func(g_free),
        .allowed_urls = g_ptr_array_new_with_free_func(g_free),
        .dialects = g_ptr_array_new_with_free_func(g_free),
        .thumbor_keys = g_ptr_array_new_with_free_func(g_free),
        .next_widths = g_ptr_array_new_with_free_func(g_free),
        .imgproxy.untaken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
        .cors_origins = g_ptr_array_new_with_free_func(g_free),
        .trusted_proxies = g_ptr_array_new_with_free_func(g_free),
        .parts = g_ptr_array_new_with_free_func(g_free),
        .operands = g_ptr_array_new(),
    };
    GPtrArray *given = g_ptr_array_new();
    for (bool flags_ended = false; *arguments;) {
        if (flags_ended || **arguments != '-' || strcmp(*arguments, "-") == 0) {
            g_ptr_array_add(settings->operands, *arguments++);
        } else if (strcmp(*arguments, "--") == 0) {
            flags_ended = true;
            arguments++;
        } else {
            arguments += read_flag(settings, given, groups, arguments, mistakes);
        }
    }
    for (const flag *option = flag_table; option->name; option++) {
        if (!(option->group & groups) || g_ptr_array_find(given, option, NULL))
            continue;
        if (read_variable(settings, option, mistakes))
            g_ptr_array_add(given, (void *)option);
        else if (option->fallback)
            flag_apply(settings, option, option->fallback, option->name, mistakes);
    }
    if (config_dialect_prefix(settings, "imgproxy"))
        imgproxy_variables_read(settings, given, mistakes);
    g_ptr_array_unref(given);
}

void config_read(config *settings, unsigned groups, char *const *arguments, GString *mistakes)
{
    read_all(settings, groups, arguments, false, mistakes);
    fit_to_machine(settings);
}

void config_reread(config *fresh, const config *settings, GString *mistakes)
{
    read_all(fresh, FLAGS_ENGINE | FLAGS_SERVE, settings->arguments, true, mistakes);
}

void config_free(config *settings)
{
    json_decref(settings->presets);
    const cli_options *cli = &settings->cli;
    char *const texts[] = {cli->spec,  cli->format, cli->include, cli->max_angle, cli->model,
                           cli->board, cli->output, cli->name,    cli->manifest,  cli->max_changed,
                           cli->align, cli->diff,   cli->report,  cli->aspect};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_free(texts[i]);
    g_ptr_array_unref(cli->ignore);
    g_free(settings->data_dir);
    g_ptr_array_unref(settings->api_keys);
    g_ptr_array_unref(settings->signing_keys);
    g_ptr_array_unref(settings->sources);
    g_free(settings->default_source);
    g_ptr_array_unref(settings->allowed_urls);
    g_ptr_array_unref(settings->dialects);
    g_ptr_array_unref(settings->thumbor_keys);
    g_ptr_array_unref(settings->next_widths);
    g_hash_table_unref(settings->imgproxy.untaken);
    g_ptr_array_unref(settings->cors_origins);
    g_ptr_array_unref(settings->trusted_proxies);
    g_ptr_array_unref(settings->parts);
    g_ptr_array_unref(settings->operands);
}

const char *config_dialect_prefix(const config *settings, const char *name)
{
    for (unsigned i = 0; i < settings->dialects->len; i++) {
        const char *mount = settings->dialects->pdata[i];
        if (g_str_has_prefix(mount, name))
            return mount + strlen(name) + (mount[strlen(name)] == '=');
    }
    return NULL;
}
