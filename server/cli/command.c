#include "server/cli/command.h"

#include <stdlib.h>
#include <string.h>

#include "api/describe/describe.h"
#include "server/base/files.h"
#include "server/cli/terminal.h"

const command *const all_commands[] = {
    &serve_command,   &run_command,        &info_command,
    &compare_command, &detect_command,     &ops_command,
    &sign_command,    &completion_command, NULL,
};

int command_fail_on(const char *path, const api_error *error)
{
    bool points = *error->pointer;
    terminal_say("%s%s%s%s%s%s", path ? path : "", path ? ": " : "", error->detail,
                 points ? " (at " : "", error->pointer, points ? ")" : "");
    return EXIT_FAILURE;
}

int command_fail(const api_error *error)
{
    return command_fail_on(NULL, error);
}

bool command_print(json_t *document, api_error *error)
{
    char *text = describe_print(document, 0);
    if (!text)
        return api_fail_memory(error);
    char *shown = terminal_escape(g_strchomp(text));
    char *line = g_strconcat(shown, "\n", NULL);
    bool ok = file_write("-", line, strlen(line), error);
    g_free(line);
    g_free(shown);
    free(text);
    return ok;
}

bool command_check_stdin(const config *settings, unsigned inputs, api_error *error)
{
    int readers = g_strcmp0(settings->cli.spec, "-") == 0;
    for (unsigned i = 0; i < inputs; i++)
        readers += strcmp(settings->operands->pdata[i], "-") == 0;
    for (unsigned i = 0; i < settings->parts->len; i++)
        readers += strcmp(strchr(settings->parts->pdata[i], '='), "=-") == 0;
    return readers < 2 || api_fail(error, 400, "invalid_flag", "only one input can be - (stdin)");
}
