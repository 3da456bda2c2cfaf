#include "server/cli/help.h"

#include <string.h>

#include "server/config/flags.h"

#define LINE_WIDTH 80
#define FLAG_WIDTH 28

void help_print_overview(FILE *stream, const command *const *commands)
{
    fputs("usage: " PROGRAM_NAME " COMMAND [FLAGS]\n\n", stream);
    for (; *commands; commands++)
        fprintf(stream, "  %-12s%s\n", (*commands)->name, (*commands)->summary);
    fputs("\nFor example:\n"
          "    " PROGRAM_NAME " run w=800 photo.jpg small.webp\n"
          "\n" PROGRAM_NAME
          " COMMAND --help gives a command's flags and more examples.\n" PROGRAM_NAME
          " --version gives the version and the CPU instructions in use.\n",
          stream);
}

/* Continues a line that has reached `column`, and wraps to the column of the flags' descriptions.
 */
static void print_wrapped(const char *text, int column)
{
    char **words = g_strsplit(text, " ", -1);
    for (char **word = words; *word; word++) {
        if (word > words && column + 1 + (int)strlen(*word) > LINE_WIDTH)
            column = printf("\n%*s", FLAG_WIDTH - 1, "") - 1;
        column += printf(" %s", *word);
    }
    putchar('\n');
    g_strfreev(words);
}

static void print_flag(const flag *option)
{
    int column = printf("  --%s %s", option->name, option->placeholder);
    column += printf("%*s", MAX(FLAG_WIDTH - 1 - column, 1), "");
    GString *text = g_string_new(option->help);
    if (option->fallback)
        g_string_append_printf(text, " (default: %s)", option->fallback);
    if (option->repeatable)
        g_string_append(text, " (repeatable)");
    print_wrapped(text->str, column);
    g_string_free(text, TRUE);
}

void help_print_command(const command *chosen)
{
    printf("usage: " PROGRAM_NAME " %s [FLAGS]%s%s\n\n%s\n\n%s", chosen->name,
           *chosen->operands ? " " : "", chosen->operands, chosen->summary, chosen->details);
    const char *heading = NULL; /* printed only if the command has a flag under it */
    for (const flag *option = flag_table; option->name; option++) {
        heading = option->heading ? option->heading : heading;
        if (!(option->group & chosen->flag_groups))
            continue;
        if (heading)
            printf("\n%s:\n", heading);
        heading = NULL;
        print_flag(option);
    }
    if (chosen->flag_groups & ~FLAGS_OPS) /* those are only switches */
        fputs("\nSettings can also come from the environment: IMGWARP_MAX_PIXELS sets\n"
              "--max-pixels. A flag wins over its variable. A SIZE can end in K, M or G.\n",
              stdout);
}
