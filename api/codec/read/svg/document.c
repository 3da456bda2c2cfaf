#include "api/codec/read/svg/document.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/xmlsave.h>
#include <math.h>

#define MAX_DEPTH 256
/* Entities and defaulted namespaces may add this much, and as much again as the file has. */
#define MAX_EXPANSION (1 << 20)
#define MAX_WORK 50000000

/* An embedded picture needs XML_PARSE_HUGE, which also lifts libxml2's guards against deep nesting
 * and against entities that multiply. These handlers stand in for them. */
typedef struct parsing {
    svg_document *doc;
    byte_span unread;
    int64_t expansion_left;
    bool root_only;
} parsing;

static void refuse(xmlParserCtxt *parser, const char *feature)
{
    ((parsing *)parser->_private)->doc->refusal = feature;
    xmlStopParser(parser);
}

static bool expand(xmlParserCtxt *parser, int bytes)
{
    parsing *state = parser->_private;
    if ((state->expansion_left -= bytes) < 0)
        refuse(parser, "XML entities that expand to far more than its size");
    return state->expansion_left >= 0;
}

/* Illustrator names its namespaces and styles with entities. An external one is left empty. */
static void declare_entity(void *parser, const xmlChar *name, int type, const xmlChar *public_id,
                           const xmlChar *system_id, xmlChar *content)
{
    bool is_external = public_id || system_id || !content;
    ((parsing *)((xmlParserCtxt *)parser)->_private)->doc->dropped |= is_external;
    if (type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_EXTERNAL_PARAMETER_ENTITY)
        return;
    if (!is_external &&
        g_regex_match_simple("&(?!#|(amp|lt|gt|quot|apos);)", (char *)content, G_REGEX_RAW, 0))
        refuse(parser, "XML entities within entities");
    else
        xmlSAX2EntityDecl(parser, name, XML_INTERNAL_GENERAL_ENTITY, NULL, NULL,
                          is_external ? BAD_CAST "" : content);
}

static xmlEntity *find_entity(void *opaque, const xmlChar *name)
{
    xmlParserCtxt *parser = opaque;
    xmlEntity *entity = xmlGetDocEntity(parser->myDoc, name);
    /* Without one, the parser would look the entity up by itself. */
    if (entity && !expand(parser, entity->length))
        parser->wellFormed = 0;
    return parser->wellFormed ? entity : NULL;
}

static void start_element(void *opaque, const xmlChar *name, const xmlChar *prefix,
                          const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                          int attribute_count, int defaulted_count, const xmlChar **attributes)
{
    xmlParserCtxt *parser = opaque;
    for (int i = 0; i < 2 * namespace_count; i++)
        if (!expand(parser, xmlStrlen(namespaces[i])))
            return;
    xmlSAX2StartElementNs(parser, name, prefix, uri, namespace_count, namespaces, attribute_count,
                          defaulted_count, attributes);
    if (parser->nodeNr > MAX_DEPTH)
        refuse(parser, "elements nested more than " G_STRINGIFY(MAX_DEPTH) " deep");
    else if (((parsing *)parser->_private)->root_only)
        xmlStopParser(parser);
}

static void skip_instruction(void *parser, const xmlChar *target, const xmlChar *data)
{
    (void)data;
    ((parsing *)((xmlParserCtxt *)parser)->_private)->doc->dropped |=
        xmlStrEqual(target, BAD_CAST "xml-stylesheet");
}

static int read_bytes(void *opaque, char *out, int most)
{
    byte_span *unread = opaque;
    size_t count = MIN(unread->size, (size_t)most);
    memcpy(out, unread->data, count);
    *unread = (byte_span){unread->data + count, unread->size - count};
    return (int)count;
}

/* libxml2 would print them, and they quote the client's file. */
static void ignore_error(void *opaque, const char *format, ...)
{
    (void)opaque;
    (void)format;
}

bool svg_parse(svg_document *doc, byte_span file, bool root_only)
{
    static gsize started;
    if (g_once_init_enter(&started)) {
        xmlInitParser();
        g_once_init_leave(&started, 1);
    }
    *doc = (svg_document){.texts = g_string_chunk_new(4096), .work_left = MAX_WORK};
    while (file.size && g_ascii_isspace(file.data[0]) && !SPAN_HAS(file, 1, "\0"))
        file = (byte_span){file.data + 1, file.size - 1};
    parsing state = {doc, file, MAX_EXPANSION + (int64_t)file.size, root_only};
    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!parser)
        return false;
    xmlSetGenericErrorFunc(NULL, ignore_error);
    parser->_private = &state;
    xmlSAXHandler *sax = parser->sax;
    sax->entityDecl = declare_entity;
    sax->getEntity = find_entity;
    sax->startElementNs = start_element;
    sax->externalSubset = NULL;
    sax->resolveEntity = NULL;
    sax->reference = NULL;
    sax->comment = NULL;
    sax->processingInstruction = skip_instruction;
    xmlDoc *tree = xmlCtxtReadIO(parser, read_bytes, NULL, &state.unread, NULL, NULL,
                                 XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_NOCDATA |
                                     XML_PARSE_HUGE | XML_PARSE_NOERROR | XML_PARSE_NOWARNING |
                                     (root_only ? XML_PARSE_RECOVER : 0));
    xmlFreeParserCtxt(parser);
    if (!(doc->root = xmlDocGetRootElement(tree)))
        xmlFreeDoc(tree);
    return !doc->refusal && svg_is(doc->root, "svg");
}

void svg_document_free(svg_document *doc)
{
    if (doc->root)
        xmlFreeDoc(doc->root->doc);
    g_clear_pointer(&doc->rules, g_hash_table_unref);
    g_clear_pointer(&doc->computed, g_hash_table_unref);
    g_clear_pointer(&doc->texts, g_string_chunk_free);
    doc->root = NULL;
}

static int write_bytes(void *text, const char *bytes, int count)
{
    g_string_append_len(text, bytes, count);
    return count;
}

GBytes *svg_serialize(const svg_document *doc)
{
    GString *text = g_string_new(NULL);
    xmlSaveCtxt *saver = xmlSaveToIO(write_bytes, NULL, text, "UTF-8", XML_SAVE_NO_XHTML);
    if (saver) {
        xmlSaveTree(saver, doc->root);
        xmlSaveClose(saver);
    }
    return g_string_free_to_bytes(text);
}

bool svg_spend(svg_document *doc, size_t work)
{
    doc->work_left -= (int64_t)work;
    doc->dropped |= doc->work_left < 0;
    return doc->work_left >= 0;
}

/* librsvg also draws a file that declares no namespace. */
bool svg_is(const xmlNode *node, const char *name)
{
    return node && node->type == XML_ELEMENT_NODE && xmlStrEqual(node->name, BAD_CAST name) &&
           (!node->ns || xmlStrEqual(node->ns->href, BAD_CAST "http://www.w3.org/2000/svg"));
}

xmlNode *svg_next(xmlNode *node)
{
    xmlNode *next = xmlFirstElementChild(node);
    for (; !next && node->type == XML_ELEMENT_NODE; node = node->parent)
        next = xmlNextElementSibling(node);
    return next;
}

const char *svg_attribute(const xmlNode *node, const char *name)
{
    for (const xmlAttr *each = node->properties; each; each = each->next)
        if (xmlStrEqual(each->name, BAD_CAST name) && (!each->ns || !strcmp(name, "href")))
            return each->children && each->children->content ? (char *)each->children->content : "";
    return NULL;
}

void svg_set(xmlNode *node, const char *name, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    g_autofree char *text = g_strdup_vprintf(format, values);
    va_end(values);
    xmlSetProp(node, BAD_CAST name, BAD_CAST text);
}

xmlNode *svg_add(const svg_document *doc, xmlNode *parent, const char *name)
{
    return xmlNewChild(parent, doc->root->ns, BAD_CAST name, NULL);
}

double svg_length(const char *text, double whole, double font_size)
{
    const double inch = SVG_PIXELS_AN_INCH;
    const struct {
        const char *name;
        double pixels;
    } units[] = {
        {"%", whole / 100},  {"pt", inch / 72},      {"pc", inch / 6},  {"in", inch},
        {"cm", inch / 2.54}, {"mm", inch / 25.4},    {"em", font_size}, {"ex", font_size / 2},
        {"q", inch / 101.6}, {"rem", SVG_FONT_SIZE}, {"px", 1}};
    char *unit;
    double number = g_ascii_strtod(text ? text : "", &unit);
    if (!isfinite(number))
        return 0;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++)
        if (!g_ascii_strncasecmp(unit, units[i].name, strlen(units[i].name)))
            return number * units[i].pixels;
    return g_ascii_isalpha(*unit) ? 0 : number;
}

warp_rect svg_view_box(const svg_document *doc)
{
    char *rest = (char *)svg_attribute(doc->root, "viewBox");
    double box[4] = {0};
    for (int i = 0; rest && i < 4; i++)
        box[i] = g_ascii_strtod(rest + strspn(rest, ", \t\r\n"), &rest);
    warp_rect view = {box[0], box[1], box[0] + box[2], box[1] + box[3]};
    bool is_valid = view.right > view.left && view.bottom > view.top &&
                    isfinite(view.right - view.left + view.bottom - view.top);
    return is_valid ? view : (warp_rect){0};
}
