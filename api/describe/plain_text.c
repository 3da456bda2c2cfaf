/* The operations as plain text. */
#include <glib.h>
#include <string.h>

#include "api/describe/describe.h"
#include "api/describe/example.h"
#include "api/describe/topics.h"
#include "api/spec/phrase.h"

#define COLUMNS 80
#define INDENT 18

/* Goes on from `column`, breaks lines between words, and ends the last line. */
static void add_wrapped(GString *page, const char *text, int column, int indent)
{
    for (bool first = true; *text; first = false) {
        size_t bytes = strcspn(text, " ");
        int width = (int)g_utf8_strlen(text, (gssize)bytes);
        if (!first && column + 1 + width > COLUMNS) {
            g_string_append_printf(page, "\n%*s", indent, "");
            column = indent;
        } else if (!first) {
            g_string_append_c(page, ' ');
            column++;
        }
        g_string_append_len(page, text, (gssize)bytes);
        column += width;
        text += bytes + strspn(text + bytes, " ");
    }
    g_string_append_c(page, '\n');
}

static void add_entry(GString *page, const char *name, const char *text)
{
    g_string_append_printf(page, "  %-*s ", INDENT - 3, name);
    add_wrapped(page, text, MAX(INDENT, (int)strlen(name) + 3), INDENT);
}

static void add_argument(GString *page, const arg_def *def)
{
    char *accepts =
        def->preset ? g_strdup_printf("%s (default %s)", arg_phrase(def).text, def->preset)
                    : g_strconcat(arg_phrase(def).text, def->required ? " (required)" : "", NULL);
    add_entry(page, def->name, accepts);
    add_entry(page, "", def->help);
    g_free(accepts);
}

static void add_operation(GString *page, const op_def *op)
{
    char *example = example_text(op);
    g_string_append_printf(page, "%s: ", op->name);
    add_wrapped(page, op->summary, (int)page->len, 0);
    g_string_append_printf(page, "\n  %s\n", example);
    g_free(example);
    const arg_def *def;
    for (int i = 0; (def = arg_at(op->args, op->common_args, i)); i++) {
        if (i == 0)
            g_string_append(page, "\nArguments:\n");
        add_argument(page, def);
    }
}

static void add_topic(GString *page, const topic *chosen)
{
    g_string_append_printf(page, "%s%s: ", page->len ? "\n" : "", chosen->name);
    add_wrapped(page, chosen->summary, (int)(strlen(chosen->name) + strlen(": ")), 0);
    g_string_append(page, "\n  ");
    for (const char *at = chosen->example; *at; at++)
        g_string_append_printf(page, *at == '\n' ? "%c  " : "%c", *at);
    g_string_append(page, chosen->fields ? "\n\nKeys:\n" : "\n");
    for (const arg_def *def = chosen->fields; def && def->type; def++) {
        add_argument(page, def);
        if (def->type != ARG_OBJECT || topic_of_fields(def->fields))
            continue;
        for (const arg_def *inner = def->fields; inner->type; inner++) {
            arg_def named = *inner;
            char *path = g_strconcat(def->name, ".", inner->name, NULL);
            named.name = path;
            add_argument(page, &named);
            g_free(path);
        }
    }
}

static void add_list(GString *page)
{
    for (const op_group *const *group = op_groups; *group; group++) {
        g_string_append_printf(page, "%s:\n", (*group)->name);
        for (const op_def *const *op = (*group)->ops; *op; op++)
            add_entry(page, (*op)->name, (*op)->summary);
        g_string_append_c(page, '\n');
    }
    g_string_append(
        page,
        "`imgwarp ops NAME` shows an operation's arguments. For the rest of a spec, NAME is\n");
    for (const topic *each = topics; each->name; each++)
        g_string_append_printf(page, "%s%s", each->name,
                               each[1].name ? each[2].name ? ", " : " or " : ".\n");
}

/* Output comes first, since its keys are the ones most asked about. */
static void add_topics_with_key(GString *page, const char *key)
{
    const topic *output = topic_named("output");
    if (topic_has_key(output, key))
        add_topic(page, output);
    for (const topic *each = topics; each->name; each++)
        if (each != output && topic_has_key(each, key))
            add_topic(page, each);
}

char *describe_text(const char *name, api_error *error)
{
    GString *page = g_string_new(NULL);
    if (!name)
        add_list(page);
    else if (topic_named(name))
        add_topic(page, topic_named(name));
    else if (!op_find(name))
        add_topics_with_key(page, name);
    const op_def *op = page->len ? NULL : op_require(name, error);
    if (op)
        add_operation(page, op);
    return g_string_free(page, !page->len);
}
