#include <stdlib.h>
#include <string.h>

#include "api/describe/describe.h"
#include "server/base/files.h"
#include "server/cli/command.h"

static char *describe_as(const cli_options *asked, const char *name, api_error *error)
{
    api_fail_memory(error);
    if (asked->markdown)
        return name ? describe_spec_markdown() : describe_markdown();
    if (asked->typescript)
        return describe_typescript();
    if (asked->schema)
        return describe_print(describe_schema(), JSON_INDENT(2));
    if (asked->openapi)
        return describe_print(describe_openapi(), JSON_INDENT(2));
    return describe_text(name, error);
}

static int ops(const config *settings)
{
    const cli_options *asked = &settings->cli;
    const char *name = settings->operands->len ? settings->operands->pdata[0] : NULL;
    api_error error;
    bool is_spec_page = asked->markdown && g_strcmp0(name, "spec") == 0;
    if ((name && !is_spec_page) + asked->markdown + asked->typescript + asked->schema +
            asked->openapi >
        1) {
        api_fail(&error, 400, "invalid_flag", "ops takes a name or one flag, not several");
        command_fail(&error);
        return EXIT_USAGE;
    }
    char *text = describe_as(asked, name, &error);
    bool ok = text && file_write("-", text, strlen(text), &error);
    free(text);
    return ok ? EXIT_SUCCESS : command_fail(&error);
}

const command ops_command = {
    .name = "ops",
    .operands = "[NAME]",
    .summary = "List the operations, or explain one.",
    .details = "  imgwarp ops resize\n"
               "  imgwarp ops output\n"
               "\n"
               "NAME is an operation, or a part of a spec: spec, defaults, input, output,\n"
               "variants, parts, presets or query.\n",
    .flag_groups = FLAGS_OPS,
    .max_operands = 1,
    .run = ops,
};
