/* librsvg skips a foreignObject, in which Mermaid and draw.io put their labels as HTML. This lays
 * out such a label, one box of styled lines, as SVG text. */
#include <pango/pangocairo.h>

#include "api/codec/read/svg/document.h"

#define MAX_SPANS 1000
#define MAX_TEXT_BYTES 65536
#define MAX_FONT_SIZE 2000
#define MAX_WRAP_WIDTH 1e6
/* Of a document's work, for the elements that one run of text becomes. */
#define RUN_WORK 1000

#define HEADINGS " h1 h2 h3 h4 h5 h6 "
#define BLOCKS " div p li tr pre center blockquote" HEADINGS
#define UNDRAWN " img svg math table canvas video iframe object input select textarea hr "

/* Text of one style. */
typedef struct span {
    size_t start;
    const xmlNode *element;
    double size;
} span;

typedef struct label {
    svg_document *doc;
    const xmlNode *object;
    GString *text;
    GArray *spans;
} label;

static bool is_among(const xmlNode *node, const char *names)
{
    char word[16];
    return g_snprintf(word, sizeof word, " %s ", node->name) < (int)sizeof word &&
           strstr(names, word);
}

static bool has(const char *value, const char *word)
{
    return value && strstr(value, word);
}

static const char *inherited(svg_document *doc, const xmlNode *node, const char *property,
                             const char *otherwise)
{
    static const struct {
        const char *tags, *property, *value;
    } defaults[] = {
        {" b strong th" HEADINGS, "font-weight", "bold"},
        {" i em ", "font-style", "italic"},
        {" u a ", "text-decoration", "underline"},
        {" s strike del ", "text-decoration", "line-through"},
        {" a ", "color", "#00e"},
        {" code pre tt ", "font-family", "monospace"},
        {" pre ", "white-space", "pre"},
        {" center ", "text-align", "center"},
    };
    for (; node->type == XML_ELEMENT_NODE && svg_spend(doc, 1); node = node->parent) {
        const char *value = svg_style(doc, node, property);
        if (value && *value && strcmp(value, "inherit") != 0)
            return value;
        for (size_t i = 0; !svg_is(node, "a") && i < G_N_ELEMENTS(defaults); i++)
            if (!strcmp(property, defaults[i].property) && is_among(node, defaults[i].tags))
                return defaults[i].value;
    }
    return otherwise;
}

static double font_size(svg_document *doc, const xmlNode *node)
{
    if (node->type != XML_ELEMENT_NODE)
        return SVG_FONT_SIZE;
    double outer = font_size(doc, node->parent);
    double own = svg_length(svg_style(doc, node, "font-size"), outer, outer);
    return own > 0 ? MIN(own, MAX_FONT_SIZE) : outer;
}

static void end_line(GString *text, bool even_if_empty)
{
    if (text->len && text->str[text->len - 1] == ' ')
        g_string_truncate(text, text->len - 1);
    if (even_if_empty || (text->len && text->str[text->len - 1] != '\n'))
        g_string_append_c(text, '\n');
}

static void add_text(label *box, const xmlNode *element, const char *content)
{
    GString *text = box->text;
    if (box->spans->len >= MAX_SPANS || text->len + strlen(content) > MAX_TEXT_BYTES) {
        box->doc->dropped = true;
        return;
    }
    const char *spacing = inherited(box->doc, element, "white-space", NULL);
    bool keeps_spaces = has(spacing, "pre") || has(spacing, "break-spaces");
    span added = {text->len, element, font_size(box->doc, element)};
    for (; *content; content++) {
        if (keeps_spaces || !g_ascii_isspace(*content))
            g_string_append_c(text, *content);
        else if (text->len && !g_ascii_isspace(text->str[text->len - 1]))
            g_string_append_c(text, ' ');
    }
    if (text->len > added.start)
        g_array_append_val(box->spans, added);
}

static void gather(label *box, const xmlNode *parent)
{
    for (const xmlNode *node = parent->children; node; node = node->next) {
        if (node->type == XML_TEXT_NODE && node->content)
            add_text(box, parent, (char *)node->content);
        if (node->type != XML_ELEMENT_NODE || is_among(node, " style script head ") ||
            has(svg_style(box->doc, node, "display"), "none"))
            continue;
        box->doc->dropped |= is_among(node, UNDRAWN) || has(svg_attribute(node, "class"), "fa-");
        bool is_block = is_among(node, BLOCKS), is_break = is_among(node, " br ");
        if (is_block || is_break)
            end_line(box->text, is_break);
        if (is_among(node, " li td th "))
            add_text(box, node, is_among(node, " li ") ? "• " : " ");
        gather(box, node);
        if (is_block)
            end_line(box->text, false);
    }
}

static const span *span_at(const label *box, size_t offset)
{
    const span *found = &g_array_index(box->spans, span, box->spans->len - 1);
    while (found > (span *)(void *)box->spans->data && found->start > offset)
        found--;
    return found;
}

static PangoFontDescription *font_of(svg_document *doc, const span *part)
{
    g_autoptr(GString) family = g_string_new(inherited(doc, part->element, "font-family", "serif"));
    g_string_replace(family, "\"", "", 0);
    g_string_replace(family, "'", "", 0);
    g_string_replace(family, ", ", ",", 0);
    const char *weight = inherited(doc, part->element, "font-weight", "");
    PangoFontDescription *font = pango_font_description_new();
    pango_font_description_set_family(font, family->str);
    pango_font_description_set_absolute_size(font, MAX(part->size * PANGO_SCALE, 1));
    if (has(weight, "bold") || g_ascii_strtod(weight, NULL) >= 600)
        pango_font_description_set_weight(font, PANGO_WEIGHT_BOLD);
    if (!has(inherited(doc, part->element, "font-style", "normal"), "normal"))
        pango_font_description_set_style(font, PANGO_STYLE_ITALIC);
    return font;
}

static void add_attribute(PangoAttrList *list, PangoAttribute *attribute, size_t start)
{
    attribute->start_index = start;
    pango_attr_list_change(list, attribute);
}

/* With the fonts and the unhinted advances that librsvg will use. */
static PangoLayout *lay_out(const label *box, double width)
{
    PangoContext *context = pango_font_map_create_context(pango_cairo_font_map_get_default());
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    pango_cairo_context_set_font_options(context, options);
    cairo_font_options_destroy(options);
    pango_context_set_round_glyph_positions(context, false);

    g_autoptr(PangoAttrList) list = pango_attr_list_new();
    for (guint i = 0; i < box->spans->len; i++) {
        const span *part = &g_array_index(box->spans, span, i);
        g_autoptr(PangoFontDescription) font = font_of(box->doc, part);
        add_attribute(list, pango_attr_font_desc_new(font), part->start);
        /* A colour of its own keeps each span in runs of its own. */
        add_attribute(list, pango_attr_foreground_new(i, 0, 0), part->start);
    }
    add_attribute(list, pango_attr_insert_hyphens_new(false), 0);
    PangoLayout *layout = pango_layout_new(context);
    g_object_unref(context);
    pango_layout_set_text(layout, box->text->str, (int)box->text->len);
    pango_layout_set_attributes(layout, list);
    const char *spacing = inherited(box->doc, span_at(box, 0)->element, "white-space", "");
    if (width > 1 && width < MAX_WRAP_WIDTH && !has(spacing, "nowrap") &&
        strcmp(spacing, "pre") != 0)
        pango_layout_set_width(layout, pango_units_from_double(width));
    return layout;
}

/* How much of the spare room goes before something with that alignment. */
static double share_before(const char *alignment)
{
    return has(alignment, "center") ? 0.5 : has(alignment, "end") || has(alignment, "right");
}

typedef struct frame {
    double x, y, width, height;
    bool is_flex;
    warp_point share; /* of a flex box's spare room, before its content */
} frame;

/* The box that the text is in, from the elements that wrap all of it. */
static frame find_frame(svg_document *doc, xmlNode *object, warp_point viewport)
{
    frame place = {svg_length(svg_attribute(object, "x"), viewport.x, SVG_FONT_SIZE),
                   svg_length(svg_attribute(object, "y"), viewport.y, SVG_FONT_SIZE),
                   .width = viewport.x, .height = viewport.y};
    for (xmlNode *node = object; node && !place.is_flex;
         node = xmlChildElementCount(node) == 1 ? xmlFirstElementChild(node) : NULL) {
        double size = font_size(doc, node);
        double width = svg_length(svg_style(doc, node, "width"), place.width, size);
        double height = svg_length(svg_style(doc, node, "height"), place.height, size);
        place.x += svg_length(svg_style(doc, node, "margin-left"), place.width, size) +
                   svg_length(svg_style(doc, node, "padding-left"), place.width, size);
        place.y += svg_length(svg_style(doc, node, "margin-top"), place.width, size) +
                   svg_length(svg_style(doc, node, "padding-top"), place.width, size);
        place.width = width > 0 ? width : place.width;
        place.height = height > 0 ? height : place.height;
        if ((place.is_flex = has(svg_style(doc, node, "display"), "flex")))
            place.share = (warp_point){share_before(svg_style(doc, node, "justify-content")),
                                       share_before(svg_style(doc, node, "align-items"))};
    }
    return place;
}

static double line_height(const label *box, const PangoLayoutLine *line, double natural)
{
    const span *first = span_at(box, line->start_index);
    const char *given = inherited(box->doc, first->element, "line-height", "");
    char *unit;
    g_ascii_strtod(given, &unit);
    double height = svg_length(given, first->size, first->size) * (*unit ? 1 : first->size);
    return height > 0 ? height : natural;
}

static void draw_run(const label *box, xmlNode *group, const PangoItem *item, warp_rect area,
                     double baseline)
{
    svg_document *doc = box->doc;
    const span *part = span_at(box, item->offset);
    const char *behind = NULL;
    for (const xmlNode *at = part->element; !behind && at != box->object; at = at->parent)
        behind = svg_style(doc, at, "background-color");
    if (behind) {
        /* A path, since diagrams' style sheets have rules for every rect. */
        xmlNode *rect = svg_add(doc, group, "path");
        svg_set(rect, "d", "M%.9g %.9gH%.9gV%.9gH%.9gz", area.left, area.top, area.right,
                area.bottom, area.left);
        svg_set(rect, "fill", "none");
        svg_set(rect, "style", "fill:%s!important;fill-opacity:1;opacity:1;stroke:none!important",
                behind);
    }
    g_autoptr(PangoFontDescription) font = font_of(doc, part);
    xmlNode *text = svg_add(doc, group, "text");
    xmlNodeAddContentLen(text, BAD_CAST box->text->str + item->offset, item->length);
    xmlNodeSetSpacePreserve(text, 1);
    svg_set(text, "x", "%.9g", area.left);
    svg_set(text, "y", "%.9g", baseline);
    svg_set(text, "style",
            "text-anchor:start!important;stroke:none!important;font-size:%gpx!important;"
            "font-weight:%d;font-style:%s;text-decoration:%s;fill:%s!important;font-family:%s",
            part->size, pango_font_description_get_weight(font),
            pango_font_description_get_style(font) ? "italic" : "normal",
            inherited(doc, part->element, "text-decoration", "none"),
            inherited(doc, part->element, "color", "#000"),
            inherited(doc, part->element, "font-family", "serif"));
    svg_spend(doc, RUN_WORK + strlen(svg_attribute(text, "style")));
}

static void draw_lines(const label *box, xmlNode *group, frame place)
{
    g_autoptr(PangoLayout) layout = lay_out(box, place.width);
    const GSList *lines = pango_layout_get_lines_readonly(layout);
    double widest = 0, total = 0;
    PangoRectangle extent;
    for (const GSList *each = lines; each; each = each->next) {
        pango_layout_line_get_extents(each->data, NULL, &extent);
        widest = MAX(widest, pango_units_to_double(extent.width));
        total += line_height(box, each->data, pango_units_to_double(extent.height));
    }
    double width = place.is_flex ? widest : place.width;
    double left = place.x + place.share.x * (place.width - width);
    double top = place.y + place.share.y * (place.height - total);
    for (const GSList *each = lines; each; each = each->next) {
        PangoLayoutLine *line = each->data;
        pango_layout_line_get_extents(line, NULL, &extent);
        double natural = pango_units_to_double(extent.height);
        double height = line_height(box, line, natural);
        double baseline = top + (height - natural) / 2 - pango_units_to_double(extent.y);
        const xmlNode *element = span_at(box, line->start_index)->element;
        double x = left + share_before(inherited(box->doc, element, "text-align", NULL)) *
                              (width - pango_units_to_double(extent.width));
        for (const GSList *run = line->runs; run && svg_spend(box->doc, 1); run = run->next) {
            const PangoGlyphItem *glyphs = run->data;
            double end = x + pango_units_to_double(pango_glyph_string_get_width(glyphs->glyphs));
            draw_run(box, group, glyphs->item, (warp_rect){x, top, end, top + height}, baseline);
            x = end;
        }
        top += height;
    }
}

void svg_convert_label(svg_document *doc, xmlNode *object, warp_point viewport)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GArray) spans = g_array_new(false, false, sizeof(span));
    label box = {doc, object, text, spans};
    gather(&box, object);
    end_line(text, false);
    g_string_truncate(text, text->len - !!text->len);
    frame place = find_frame(doc, object, viewport);
    xmlNode *group = svg_add(doc, object, "g");
    if (spans->len && svg_spend(doc, RUN_WORK + text->len))
        draw_lines(&box, group, place);
    for (xmlNode *html; (html = object->children) != group; xmlFreeNode(html))
        xmlUnlinkNode(html);
    xmlNodeSetName(object, BAD_CAST "g");
}
