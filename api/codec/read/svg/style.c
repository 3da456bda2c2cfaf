/* As much of CSS's cascade as var(), the root's background and HTML labels need. */
#include "api/codec/read/svg/document.h"

#define MAX_VAR_DEPTH 16
#define MAX_COMPOUNDS 32
/* Of a document's work, for compiling a regular expression. */
#define MATCH_WORK 1000
#define SPACES " \t\r\n\f"

/* Above any selector's specificity. */
#define RANK_INLINE (1 << 24)
#define RANK_IMPORTANT (1 << 25)

typedef struct declaration {
    const char *selector, *name, *value;
    int rank;
} declaration;

/* The first of `stops` outside strings and brackets, or the text's end. */
static const char *find_outside(const char *text, const char *stops)
{
    int depth = 0;
    for (char quote = 0; *text && (quote || depth || !strchr(stops, *text)); text++) {
        if (*text == '\\' && text[1])
            text++;
        else if (quote)
            quote = *text == quote ? '\0' : quote;
        else if (*text == '"' || *text == '\'')
            quote = *text;
        else
            depth = MAX(0, depth + !!strchr("({[", *text) - !!strchr(")}]", *text));
    }
    return text;
}

static char *trimmed(svg_document *doc, const char *start, const char *end)
{
    return g_strstrip(g_string_chunk_insert_len(doc->texts, start, end - start));
}

/* Reads the next declaration of a list, or the next for `wanted` if that is not NULL. */
static bool next_declaration(declaration *found, svg_document *doc, const char **list,
                             const char *wanted)
{
    while (*list && **list) {
        const char *name = *list + strspn(*list, SPACES), *end = find_outside(name, ";");
        const char *colon = memchr(name, ':', end - name);
        *list = end + !!*end;
        size_t length = strcspn(name, ":;" SPACES);
        if (!svg_spend(doc, 1 + (end - name) / 8))
            return false;
        if (!colon || (wanted && (strlen(wanted) != length || strncmp(name, wanted, length) != 0)))
            continue;
        if (!svg_spend(doc, end - name))
            return false;
        char *value = trimmed(doc, colon + 1, end), *mark = strrchr(value, '!');
        bool is_important = mark && g_str_has_suffix(mark, "important");
        if (is_important)
            *mark = '\0';
        *found = (declaration){NULL, wanted ? wanted : trimmed(doc, name, colon), g_strchomp(value),
                               is_important ? RANK_IMPORTANT : 0};
        return true;
    }
    return false;
}

static bool needs_computing(const char *value)
{
    return value && (strstr(value, "var(") || strstr(value, "light-dark("));
}

/* Notes a url() that is not "#id", an escape, which could spell one, and colours that librsvg
 * does not know. */
static void check_css(svg_document *doc, const char *css)
{
    doc->refers_out |= strchr(css, '\\') != NULL;
    doc->dropped |= strstr(css, "lch(") || strstr(css, "lab(") || strstr(css, "color-mix(");
    for (const char *url = css; (url = strcasestr(url, "url("));) {
        url += 4;
        if (url[strspn(url, "'\"" SPACES)] != '#')
            doc->refers_out = doc->dropped = true;
    }
}

static void add_rule(svg_document *doc, const char *selector, const char *list)
{
    int specificity = 0;
    for (const char *at = selector; *at && at < selector + 255; at++) {
        bool starts_type = g_ascii_isalpha(*at) && (at == selector || strchr(">" SPACES, at[-1]));
        specificity += *at == '#' ? 1 << 16 : *at == '.' || *at == ':' ? 1 << 8 : starts_type;
    }
    for (declaration each; next_declaration(&each, doc, &list, NULL);) {
        each.selector = selector;
        each.rank += specificity;
        GArray *known = g_hash_table_lookup(doc->rules, each.name);
        if (!known)
            g_hash_table_insert(doc->rules, (char *)each.name,
                                known = g_array_new(false, false, sizeof each));
        g_array_append_val(known, each);
        svg_spend(doc, 2 * sizeof each);
        if (!needs_computing(each.value) || g_str_has_prefix(each.name, "--"))
            continue;
        g_hash_table_add(doc->computed, (char *)each.name);
        /* Selectors that `matches` does not know. */
        doc->dropped |= g_regex_match_simple("[[+~]|:(nth|not|is|first|last)", selector, 0, 0);
    }
}

static void blank_comments(char *css)
{
    for (char *start = css; (start = strstr(start, "/*"));) {
        char *end = strstr(start + 2, "*/");
        memset(start, ' ', end ? (size_t)(end + 2 - start) : strlen(start));
    }
}

/* Whether the rules in an at-rule's block hold on a screen in light mode. */
static bool block_applies(svg_document *doc, const char *prelude)
{
    static const char *const holds =
        "^@(layer|supports(?!.*\\bnot\\b)|media(.*,)?(\\s|only|screen|all|and|"
        "\\(\\s*prefers-color-scheme\\s*:\\s*light\\s*\\))++(,|$))";
    if (!svg_spend(doc, MATCH_WORK))
        return false;
    if (g_regex_match_simple(holds, prelude, G_REGEX_CASELESS, 0))
        return true;
    /* These depend on the size of a viewer's window. */
    doc->dropped |= strstr(prelude, "width") || strstr(prelude, "height");
    return false;
}

static void read_sheet(svg_document *doc, xmlNode *element, bool *has_fonts)
{
    char *css = (char *)xmlNodeGetContent(element);
    if (!css)
        return;
    blank_comments(css);
    for (char *at = css; *(at += strspn(at, SPACES));) {
        const char *open = find_outside(at, *at == '@' ? "{;" : "{");
        const char *close = *open == '{' ? find_outside(open + 1, "}") : open;
        size_t length = close + !!*close - at;
        if (*at == '@' && *open == '{' && svg_spend(doc, length) &&
            block_applies(doc, trimmed(doc, at, open))) {
            memset(at + (close - at), ' ', !!*close);
            memset(at, ' ', length = open + 1 - at);
        } else if (*at == '@') {
            *has_fonts |= g_str_has_prefix(at, "@font-face") || g_str_has_prefix(at, "@import");
            memset(at, ' ', length);
        } else if (*open) {
            const char *list = trimmed(doc, open + 1, close), *rest = trimmed(doc, at, open);
            for (const char *end; *rest; rest = end + !!*end)
                add_rule(doc, trimmed(doc, rest, end = find_outside(rest, ",")), list);
        }
        at += length;
    }
    check_css(doc, css);
    doc->refers_out |= strchr(css, '@') != NULL;
    xmlNodeSetContent(element, NULL);
    xmlNodeAddContent(element, BAD_CAST css);
    xmlFree(css);
}

void svg_read_styles(svg_document *doc)
{
    doc->rules =
        g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_array_unref);
    doc->computed = g_hash_table_new(g_str_hash, g_str_equal);
    bool has_fonts = false, has_text = false;
    for (xmlNode *node = doc->root; node; node = svg_next(node)) {
        if (xmlStrEqual(node->name, BAD_CAST "style"))
            read_sheet(doc, node, &has_fonts);
        has_text |= svg_is(node, "text") || svg_is(node, "foreignObject");
    }
    doc->dropped |= has_fonts && has_text;
}

static bool has_word(svg_document *doc, const char *words, const char *word, size_t length)
{
    for (size_t size; words && *(words += strspn(words, SPACES)); words += size) {
        size = strcspn(words, SPACES);
        if (svg_spend(doc, 1 + size / 8) && size == length && !strncmp(words, word, length))
            return true;
    }
    return false;
}

/* Whether the selector's text up to `end` picks the element. It knows types, classes, ids and
 * :root, of descendants and children. */
static bool matches(svg_document *doc, const xmlNode *node, const char *selector, const char *end,
                    int compounds)
{
    if (node->type != XML_ELEMENT_NODE || compounds > MAX_COMPOUNDS)
        return false;
    while (end > selector && !strchr(">" SPACES, end[-1])) {
        const char *part = end - 1;
        while (part > selector && !strchr(".#:", *part) && !strchr(">" SPACES, part[-1]))
            part--;
        size_t length = end - part;
        bool fits = *part == '.' ? has_word(doc, svg_attribute(node, "class"), part + 1, length - 1)
                    : *part == '#' ? has_word(doc, svg_attribute(node, "id"), part + 1, length - 1)
                    : *part == ':'
                        ? node == doc->root && has_word(doc, ":root", part, length)
                        : *part == '*' || has_word(doc, (char *)node->name, part, length);
        if (!svg_spend(doc, 1 + length / 8) || !fits)
            return false;
        end = part;
    }
    if (end == selector)
        return true;
    bool is_child = false;
    for (; end > selector && strchr(">" SPACES, end[-1]); end--)
        is_child |= end[-1] == '>';
    for (node = node->parent; node; node = is_child ? NULL : node->parent)
        if (svg_spend(doc, 1) && matches(doc, node, selector, end, compounds + 1))
            return true;
    return false;
}

static const char *cascade(svg_document *doc, const xmlNode *node, const char *property)
{
    declaration best = {.value = svg_attribute(node, property), .rank = -1}, own;
    const GArray *rules = g_hash_table_lookup(doc->rules, property);
    for (guint i = 0; rules && i < rules->len && svg_spend(doc, 1); i++) {
        const declaration *rule = &g_array_index(rules, declaration, i);
        if (rule->rank >= best.rank &&
            matches(doc, node, rule->selector, strchr(rule->selector, '\0'), 0))
            best = *rule;
    }
    for (const char *list = svg_attribute(node, "style");
         next_declaration(&own, doc, &list, property);)
        if ((own.rank += RANK_INLINE) >= best.rank)
            best = own;
    return best.value;
}

/* Appends the value with each var() replaced, and each light-dark() by its light colour. False if
 * a variable has no value. */
static bool compute(GString *out, svg_document *doc, const xmlNode *node, const char *value,
                    int depth)
{
    if (!value || depth > MAX_VAR_DEPTH || !svg_spend(doc, 1 + strlen(value)))
        return false;
    while (*value) {
        bool is_var = g_str_has_prefix(value, "var(");
        if (!is_var && !g_str_has_prefix(value, "light-dark(")) {
            g_string_append_c(out, *value++);
            continue;
        }
        const char *open = strchr(value, '(') + 1, *comma = find_outside(open, ",)");
        const char *close = find_outside(comma, ")"), *first = trimmed(doc, open, comma);
        const char *chosen = is_var ? NULL : first;
        for (const xmlNode *at = node; !chosen && at->type == XML_ELEMENT_NODE; at = at->parent)
            chosen = svg_spend(doc, 1) ? cascade(doc, at, first) : NULL;
        if (!chosen && *comma == ',')
            chosen = trimmed(doc, comma + 1, close);
        if (!compute(out, doc, node, chosen, depth + 1))
            return false;
        value = close + !!*close;
    }
    return true;
}

const char *svg_style(svg_document *doc, const xmlNode *node, const char *property)
{
    const char *value = cascade(doc, node, property);
    if (!needs_computing(value))
        return value;
    g_autoptr(GString) out = g_string_new(NULL);
    return compute(out, doc, node, value, 0) ? g_string_chunk_insert(doc->texts, out->str) : NULL;
}

static void add_computed(GString *style, svg_document *doc, const xmlNode *node, const char *name)
{
    if (g_str_has_prefix(name, "--") || !needs_computing(cascade(doc, node, name)))
        return;
    const char *value = svg_style(doc, node, name);
    if (svg_spend(doc, strlen(name)))
        g_string_append_printf(style, ";%s:%s!important", name, value ? value : "inherit");
}

void svg_compute_styles(svg_document *doc, xmlNode *node)
{
    const char *own = svg_attribute(node, "style"), *list = needs_computing(own) ? own : NULL;
    g_autoptr(GString) added = g_string_new(NULL);
    for (declaration each; next_declaration(&each, doc, &list, NULL);)
        add_computed(added, doc, node, each.name);
    for (const xmlAttr *each = node->properties; each; each = each->next) {
        const char *name = (char *)each->name;
        const char *value = each->ns || !each->children ? NULL : (char *)each->children->content;
        if (!value || !strcmp(name, "href") || !strcmp(name, "content"))
            continue;
        if (strcmp(name, "style") != 0 && needs_computing(value))
            add_computed(added, doc, node, name);
        if (!g_str_has_prefix(name, "data-"))
            check_css(doc, value);
    }
    GHashTableIter names;
    g_hash_table_iter_init(&names, doc->computed);
    for (void *name; g_hash_table_iter_next(&names, &name, NULL) && svg_spend(doc, 1);)
        add_computed(added, doc, node, name);
    /* What a <use> shows would inherit its variables, but is computed once, where it is defined. */
    doc->dropped |= svg_is(node, "use") && own && strstr(own, "--");
    check_css(doc, added->str);
    if (added->len)
        svg_set(node, "style", "%s%s", own ? own : "", added->str);
}
