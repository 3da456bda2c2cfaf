#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/cli/command.h"
#include "server/cli/help.h"
#include "server/cli/imgproxy.h"
#include "server/cli/terminal.h"
#include "server/engine/engine_main.h"
#include "server/engine/protocol.h"
#include "server/process/allocator.h"
#include "server/process/stderr_filter.h"

static int print_version(const config *settings)
{
    printf(PROGRAM_NAME " " IMGWARP_VERSION " (%s)\n",
           warp_simd_name(warp_simd_resolve(settings->simd)));
    return EXIT_SUCCESS;
}

static const command version_command = {
    .name = "--version", .operands = "", .flag_groups = FLAGS_ENGINE, .run = print_version};

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static void check_operands(const command *chosen, const GPtrArray *operands, GString *mistakes)
{
    if (operands->len < chosen->min_operands)
        g_string_append_printf(mistakes, "%s needs %s\n", chosen->name, chosen->operands);
    else if (operands->len > chosen->max_operands)
        g_string_append_printf(mistakes, "%s takes %s, but was given %u arguments besides flags\n",
                               chosen->name, chosen->max_operands ? chosen->operands : "only flags",
                               operands->len);
}

static int execute(const command *chosen, char *const *arguments)
{
    config settings;
    GString *mistakes = g_string_new(NULL);
    config_read(&settings, chosen->flag_groups, arguments, mistakes);
    check_operands(chosen, settings.operands, mistakes);
    for (const char *line = mistakes->str, *end; (end = strchr(line, '\n')); line = end + 1)
        terminal_say("%.*s", (int)(end - line), line);
    int status = mistakes->len ? EXIT_USAGE : chosen->run(&settings);
    g_string_free(mistakes, TRUE);
    config_free(&settings);
    return status;
}

static int help_or_execute(const command *chosen, char *const *arguments)
{
    for (char *const *argument = arguments; *argument && strcmp(*argument, "--") != 0; argument++) {
        if (is_help(*argument)) {
            help_print_command(chosen);
            return EXIT_SUCCESS;
        }
    }
    return execute(chosen, arguments);
}

static const command *command_named(const char *name)
{
    const command *const *each = all_commands;
    while (*each && g_strcmp0(name, (*each)->name) != 0)
        each++;
    return *each;
}

static bool is_named_imgproxy(const char *path)
{
    return g_strcmp0(path, "imgproxy") == 0 || (path && g_str_has_suffix(path, "/imgproxy"));
}

static int run_as_imgproxy(char *const *arguments)
{
    if (g_strcmp0(*arguments, "version") == 0)
        return execute(&version_command, arguments + 1);
    char **ours;
    const command *chosen = imgproxy_command(&ours, arguments);
    int status = help_or_execute(chosen, ours);
    g_strfreev(ours);
    return status;
}

static int run(const char *name, char **argv)
{
    if (strcmp(name, ENGINE_ARGUMENT) == 0)
        return engine_main();
    if (is_named_imgproxy(argv[0]))
        return run_as_imgproxy(argv + 1);
    if (is_help(name) || strcmp(name, "help") == 0) {
        const command *topic = command_named(argv[2]);
        if (topic)
            help_print_command(topic);
        else
            help_print_overview(stdout, all_commands);
        return EXIT_SUCCESS;
    }
    if (strcmp(name, version_command.name) == 0)
        return execute(&version_command, argv + 2);
    const command *chosen = command_named(name);
    if (chosen)
        return help_or_execute(chosen, argv + 2);
    if (*name)
        terminal_say("there is no command \"%s\"", name);
    help_print_overview(stderr, all_commands);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    allocator_init();
    stderr_filter_install();
    int status = run(argc > 1 ? argv[1] : "", argv);
#ifndef IMGWARP_SANITIZED /* leaks are looked for at exit */
    /* The libraries' destructors take milliseconds, and only free memory. */
    fflush(NULL);
    _exit(status);
#endif
    return status;
}
