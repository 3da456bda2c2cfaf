/* The reference pages of the operations and of the spec. */
#include <glib.h>
#include <string.h>

#include "api/describe/describe.h"
#include "api/describe/example.h"
#include "api/describe/topics.h"
#include "api/spec/phrase.h"

static const char introduction[] =
    "# Operations\n\n"
    "This page is generated from the operation table, which `imgwarp ops` prints too.\n"
    "Operations go in a [spec](spec.md). [Geometry](geometry.md) explains coordinates, and the "
    "[gallery](gallery.md) shows every example.\n\n"
    "- A length is in pixels, or a percentage of the current image: `\"25%\"`.\n"
    "- A point is two lengths: `[10, 20]` or `{\"x\": 10, \"y\": 20}`.\n"
    "- A rectangle is four: `[x, y, width, height]`, or an object with those keys.\n"
    "- A colour is a CSS name, hex or `rgb()`; `[r, g, b]` or `[r, g, b, a]`; or one grey level. "
    "Levels and `a` run from 0 to 255, even in a 16-bit image.\n"
    "- `\"@name\"` is [another file](spec.md#other-files): a part of the multipart request, or one "
    "given with `--part`.\n\n";

/* A longer explanation is given once, and linked to from the other operations that have it. */
#define LONGEST_REPEAT 100

typedef struct explained {
    GHashTable *first_in; /* an operation's name, by the help text */
    const char *op;       /* whose table is being written */
} explained;

/* A bar would end the cell, and a pair of asterisks outside code would be emphasis. */
static void add_cell(GString *page, const char *text)
{
    bool in_code = false;
    g_string_append_c(page, ' ');
    for (; *text; text++) {
        in_code ^= *text == '`';
        if (*text == '|' || (!in_code && (*text == '*' || *text == '<')))
            g_string_append_c(page, '\\');
        g_string_append_c(page, *text);
    }
    g_string_append(page, " |");
}

static void add_rows(GString *page, const char *parent, const arg_def *fields,
                     const explained *known);

static void add_inner_rows(GString *page, const char *parent, const arg_def *def,
                           const explained *known)
{
    if (def->type == ARG_OBJECT)
        add_rows(page, parent, def->fields, known);
    else if (def->type == ARG_LIST)
        add_inner_rows(page, parent, def->item, known);
    else if (def->type == ARG_EITHER)
        for (const arg_def *way = def->fields; way->type; way++)
            add_inner_rows(page, parent, way, known);
}

static void add_rows(GString *page, const char *parent, const arg_def *fields,
                     const explained *known)
{
    for (const arg_def *def = fields; def->type; def++) {
        g_string_append_printf(page, "| `%s%s` |", parent, def->name);
        add_cell(page, arg_phrase(def).text);
        if (def->preset)
            g_string_append_printf(page, " `%s` |", def->preset);
        else
            add_cell(page, def->required ? "required" : "");
        const char *help = def->help ? def->help : "";
        const char *first = known ? g_hash_table_lookup(known->first_in, help) : NULL;
        if (first) {
            g_string_append_printf(page, " As in [%s](#%s). |\n", first, first);
            continue;
        }
        if (known && strlen(help) > LONGEST_REPEAT)
            g_hash_table_insert(known->first_in, (void *)help, (void *)known->op);
        add_cell(page, help);
        g_string_append_c(page, '\n');

        if (topic_of_fields(def->type == ARG_LIST ? def->item->fields : def->fields))
            continue;
        char *path = g_strconcat(parent, def->name, ".", NULL);
        add_inner_rows(page, path, def, known);
        g_free(path);
    }
}

static void add_head(GString *page, const char *what)
{
    g_string_append_printf(
        page, "\n| %s | value | default | meaning |\n| --- | --- | --- | --- |\n", what);
}

static void add_table(GString *page, const arg_def *fields, const explained *known)
{
    if (!fields || !fields->type)
        return;
    add_head(page, "argument");
    add_rows(page, "", fields, known);
}

static const op_def *first_to_share(const op_group *group, const arg_def *common_args)
{
    const op_def *const *op = group->ops;
    while ((*op)->common_args != common_args)
        op++;
    return *op;
}

/* For g_free. */
static char *shared_title(const op_group *group, const arg_def *common_args)
{
    GString *title = g_string_new("Arguments of");
    bool all_share = true;
    for (const op_def *const *op = group->ops; *op; op++) {
        if ((*op)->common_args != common_args)
            all_share = false;
        else
            g_string_append_printf(
                title, *op == first_to_share(group, common_args) ? " %s" : " and %s", (*op)->name);
    }
    if (all_share)
        g_string_printf(title, "Arguments of every operation in %s", group->name);
    return g_string_free(title, FALSE);
}

static void add_shared_link(GString *page, const op_group *group, const arg_def *common_args)
{
    char *title = shared_title(group, common_args), *anchor = g_ascii_strdown(title, -1);
    g_string_append_printf(page, "\nIt also takes the [shared arguments](#%s).\n",
                           g_strdelimit(anchor, " ", '-'));
    g_free(anchor);
    g_free(title);
}

static void add_operation(GString *page, const op_def *op, const op_group *group,
                          GHashTable *first_in)
{
    char *example = example_text(op);
    g_string_append_printf(page, "\n### %s\n\n%s [Picture](gallery.md#%s)\n\n```json\n%s\n```\n",
                           op->name, op->summary, op->name, example);
    g_free(example);
    add_table(page, op->args, &(explained){first_in, op->name});

    if (op->common_args)
        add_shared_link(page, group, op->common_args);
}

static void add_group(GString *page, const op_group *group, GHashTable *first_in)
{
    g_string_append_printf(page, "\n## %s\n", group->name);
    for (const op_def *const *op = group->ops; *op; op++)
        add_operation(page, *op, group, first_in);
    for (const op_def *const *op = group->ops; *op; op++) {
        if ((*op)->common_args && first_to_share(group, (*op)->common_args) == *op) {
            char *title = shared_title(group, (*op)->common_args);
            g_string_append_printf(page, "\n### %s\n", title);
            g_free(title);
            add_table(page, (*op)->common_args, NULL);
        }
    }
}

static void add_contents(GString *page)
{
    g_string_append(page, "| group | operations |\n| --- | --- |\n");
    for (const op_group *const *group = op_groups; *group; group++) {
        g_string_append_printf(page, "| %s |", (*group)->name);
        for (const op_def *const *op = (*group)->ops; *op; op++)
            g_string_append_printf(page, " [%s](#%s)%s", (*op)->name, (*op)->name,
                                   op[1] ? "," : "");
        g_string_append(page, " |\n");
    }
}

char *describe_markdown(void)
{
    GString *page = g_string_new(introduction);
    add_contents(page);
    GHashTable *first_in = g_hash_table_new(g_str_hash, g_str_equal);
    for (const op_group *const *group = op_groups; *group; group++)
        add_group(page, *group, first_in);
    g_hash_table_unref(first_in);
    return g_string_free(page, FALSE);
}

char *describe_spec_markdown(void)
{
    GString *page = g_string_new(
        "# The spec\n\n"
        "A spec is the JSON that says what to do with an image. This page is generated from the "
        "program's tables;\n"
        "`imgwarp ops spec`, `ops input`, `ops output` and so on print the same. The "
        "[operations](operations.md)\n"
        "have their own page, which also says how to write lengths, points and colours. For more "
        "on `input` see\n"
        "[formats](formats.md), and for more on `output` see [writing files](output.md).\n");
    for (const topic *each = topics; each->name; each++) {
        g_string_append_printf(page, "\n## %s\n\n%s\n", each->title, each->summary);
        g_string_append_printf(page, "\n```%s\n%s\n```\n", each->is_spec ? "json" : "text",
                               each->example);
        if (each->fields) {
            add_head(page, "key");
            add_rows(page, "", each->fields, NULL);
        }
    }
    return g_string_free(page, FALSE);
}
