/* Scripts for the shells' Tab key, made from the tables of commands, flags and operations. */
#include <stdlib.h>
#include <string.h>

#include "api/ops/op.h"
#include "api/spec/tables.h"
#include "server/cli/command.h"
#include "server/cli/terminal.h"
#include "server/config/flags.h"

/* Adds the words that the pattern's first group holds, wherever it matches. */
static void add_matches(GString *words, const char *pattern, const char *text)
{
    GRegex *regex = g_regex_new(pattern, 0, 0, NULL);
    GMatchInfo *match;
    for (g_regex_match(regex, text, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL)) {
        char *list = g_match_info_fetch(match, 1);
        char **items = g_regex_split_simple(", | or | and |\\|", list, 0, 0);
        for (char **item = items; *item; item++)
            g_string_append_printf(words, "%s ", *item);
        g_strfreev(items);
        g_free(list);
    }
    g_match_info_free(match);
    g_regex_unref(regex);
}

/* A flag's values, as its help lists them: "a|b" as the placeholder, or ": a, b or c". */
static char *flag_values(const flag *option)
{
    GString *words = g_string_new(NULL);
    add_matches(words, "^([a-z]\\w*(\\|\\w+)+)$", option->placeholder);
    add_matches(words, "(?::|any of) (\\w+(, \\w+)* (or|and) \\w+)([,;]|$)", option->help);
    const char *const *format = spec_field_named(spec_output_fields, "format")->choices;
    for (; strcmp(option->name, "format") == 0 && *format; format++)
        g_string_append_printf(words, "%s ", *format);
    return g_string_free(words, FALSE);
}

/* What a command's first operand may be; empty if it is a file. */
static char *first_operands(const command *chosen)
{
    GString *words = g_string_new(NULL);
    if (chosen == &detect_command || chosen == &completion_command)
        add_matches(words, "(?m)^  " PROGRAM_NAME " \\w+ (\\w+)", chosen->details);
    for (const op_group *const *group = op_groups; chosen == &ops_command && *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            g_string_append_printf(words, "%s ", (*op)->name);
    return g_string_free(words, FALSE);
}

static bool takes_path(const flag *option)
{
    return g_regex_match_simple("FILE|DIR|SPEC|LOCATION", option->placeholder, 0, 0);
}

static void print_bash_command(const command *chosen, const char *operands)
{
    printf("    %s)\n        first='%s' flags='--help", chosen->name, operands);
    for (const flag *option = flag_table; option->name; option++)
        if (option->group & chosen->flag_groups)
            printf(" --%s", option->name);
    puts("'\n        case $previous in");
    for (const flag *option = flag_table; option->name; option++) {
        if (!(option->group & chosen->flag_groups) || !*option->placeholder)
            continue;
        char *values = flag_values(option);
        /* A list of only a space offers nothing, where an empty one offers files. */
        printf("        --%s) words='%s' ;;\n", option->name,
               *values || takes_path(option) ? values : " ");
        g_free(values);
    }
    puts("        esac ;;");
}

static void print_zsh_command(const command *chosen, const char *operands)
{
    printf("    %s) _arguments -S '--help[explain this command]'", chosen->name);
    GRegex *special = g_regex_new("[][:\\\\]", 0, 0, NULL);
    for (const flag *option = flag_table; option->name; option++) {
        if (!(option->group & chosen->flag_groups))
            continue;
        char *help = g_regex_replace(special, option->help, -1, 0, "\\\\\\0", 0, NULL);
        char *quoted = g_shell_quote(help), *values = flag_values(option);
        printf(" \\\n        '%s--%s%s['%s']", option->repeatable ? "*" : "", option->name,
               *option->placeholder ? "=" : "", quoted);
        if (*values)
            printf(":value:(%s)", values);
        else if (*option->placeholder)
            printf(":value:%s", takes_path(option) ? "_files" : " ");
        putchar('\'');
        g_free(values);
        g_free(quoted);
        g_free(help);
    }
    if (*operands)
        printf(" '1:name:(%s)'", operands);
    puts(chosen->max_operands > 1 ? " '*:file:_files' ;;" : " ;;");
    g_regex_unref(special);
}

static const char bash_start[] =
    "_imgwarp() {\n"
    "    local word=$2 previous=$3 words= first= flags=\n"
    "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
    "    case ${COMP_WORDS[1]} in";
static const char bash_end[] = "    esac\n"
                               "    if ((COMP_CWORD == 1)); then words=\"%s --help --version\"\n"
                               "    elif [[ $word == -* ]]; then words=$flags\n"
                               "    elif ((COMP_CWORD == 2)); then words=$first\n"
                               "    fi\n"
                               "    [[ $words ]] || compopt -o default\n"
                               "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n"
                               "}\n"
                               "complete -F _imgwarp imgwarp\n";
static const char zsh_start[] = "#compdef imgwarp\n"
                                "_imgwarp() {\n"
                                "    shift words\n"
                                "    ((--CURRENT > 1)) && case $words[1] in";
static const char zsh_end[] =
    "    esac\n"
    "    if ((CURRENT == 1)); then compadd -- %s --help --version; fi\n"
    "    ((compstate[nmatches]))\n"
    "}\n"
    "if [[ $funcstack[1] == _imgwarp ]]; then _imgwarp; else compdef _imgwarp imgwarp; fi\n";

static int completion(const config *settings)
{
    const char *shell = settings->operands->pdata[0];
    bool is_bash = strcmp(shell, "bash") == 0;
    if (!is_bash && strcmp(shell, "zsh") != 0) {
        terminal_say("there is completion for bash and zsh, not for \"%s\"", shell);
        return EXIT_USAGE;
    }
    puts(is_bash ? bash_start : zsh_start);
    GString *names = g_string_new("help");
    for (const command *const *each = all_commands; *each; each++) {
        char *operands = first_operands(*each);
        (is_bash ? print_bash_command : print_zsh_command)(*each, operands);
        g_string_append_printf(names, " %s", (*each)->name);
        g_free(operands);
    }
    printf(is_bash ? bash_end : zsh_end, names->str);
    g_string_free(names, TRUE);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

const command completion_command = {
    .name = "completion",
    .operands = "SHELL",
    .summary = "Print the script that completes commands in bash or zsh.",
    .details = "  imgwarp completion bash > ~/.local/share/bash-completion/completions/imgwarp\n"
               "  imgwarp completion zsh > ~/.zfunc/_imgwarp\n"
               "\n"
               "An installed imgwarp has both already.\n",
    .min_operands = 1,
    .max_operands = 1,
    .run = completion,
};
