#include "api/codec/write/metadata/rights.h"

#include <glib.h>

/* So that all the fields, escaped, fit one JPEG segment. */
#define MAX_TEXT_BYTES 2000

static const struct {
    const char *property, *container; /* in XMP */
    int dataset;                      /* in IPTC's second record; -1 if there is none */
} fields[RIGHTS_FIELD_COUNT] = {
    [RIGHTS_AUTHOR] = {"dc:creator", "Seq", 80},
    [RIGHTS_NOTICE] = {"dc:rights", "Alt", 116},
    [RIGHTS_CREDIT] = {"photoshop:Credit", NULL, 110},
    [RIGHTS_TERMS] = {"xmpRights:UsageTerms", "Alt", -1},
    [RIGHTS_URL] = {"xmpRights:WebStatement", NULL, -1},
};

void rights_offer(rights *found, rights_field field, byte_span text)
{
    if (found->texts[field] || !text.size)
        return;
    const char *bytes = (const char *)text.data;
    gssize size = (gssize)strnlen(bytes, text.size);
    char *utf8 = g_utf8_validate(bytes, size, NULL) ? g_strndup(bytes, size) : NULL;
    if (!utf8) {
        GString *wide = g_string_new(NULL);
        for (gssize i = 0; i < size; i++)
            g_string_append_unichar(wide, text.data[i]);
        utf8 = g_string_free(wide, FALSE);
    }
    if (strlen(utf8) > MAX_TEXT_BYTES)
        *g_utf8_find_prev_char(utf8, utf8 + MAX_TEXT_BYTES) = '\0';
    /* XML has no way to write most control characters. */
    for (char *at = utf8; *at; at++)
        if (g_ascii_iscntrl(*at) && *at != '\n')
            *at = ' ';
    if (*g_strstrip(utf8))
        found->texts[field] = utf8;
    else
        g_free(utf8);
}

typedef struct xmp_scan {
    rights *found;
    int field; /* of the property that is open, or -1 */
    GString *text;
} xmp_scan;

static int field_named(const char *property)
{
    for (int field = 0; field < RIGHTS_FIELD_COUNT; field++)
        if (!strcmp(property, fields[field].property))
            return field;
    return -1;
}

static void offer_string(rights *found, int field, const char *text)
{
    if (field >= 0)
        rights_offer(found, field, (byte_span){(const uint8_t *)text, strlen(text)});
}

static void on_start(GMarkupParseContext *context, const char *element, const char **names,
                     const char **values, void *opaque, GError **error)
{
    (void)context;
    (void)error;
    xmp_scan *scan = opaque;
    for (; *names; names++, values++)
        offer_string(scan->found, field_named(*names), *values);
    if (scan->field < 0)
        scan->field = field_named(element);
}

/* Several authors are joined; of a notice in several languages, the first is taken. */
static void on_text(GMarkupParseContext *context, const char *text, gsize size, void *opaque,
                    GError **error)
{
    (void)error;
    xmp_scan *scan = opaque;
    if (scan->field < 0 || (scan->text->len && scan->field != RIGHTS_AUTHOR))
        return;
    /* Anything nested deeper is a structure, such as an address. */
    const char *element = g_markup_parse_context_get_element(context);
    if (strcmp(element, "rdf:li") != 0 && field_named(element) != scan->field)
        return;
    char *item = g_strstrip(g_strndup(text, size));
    if (*item)
        g_string_append_printf(scan->text, "%s%s", scan->text->len ? "; " : "", item);
    g_free(item);
}

static void on_end(GMarkupParseContext *context, const char *element, void *opaque, GError **error)
{
    (void)context;
    (void)error;
    xmp_scan *scan = opaque;
    if (scan->field < 0 || field_named(element) != scan->field)
        return;
    offer_string(scan->found, scan->field, scan->text->str);
    g_string_truncate(scan->text, 0);
    scan->field = -1;
}

void rights_read_xmp(rights *found, byte_span packet)
{
    static const GMarkupParser parser = {on_start, on_end, on_text, NULL, NULL};
    const char *start = packet.size ? memchr(packet.data, '<', packet.size) : NULL;
    if (!start)
        return;
    xmp_scan scan = {found, -1, g_string_new(NULL)};
    GMarkupParseContext *context =
        g_markup_parse_context_new(&parser, G_MARKUP_TREAT_CDATA_AS_TEXT, &scan, NULL);
    /* What was read before a syntax error still counts. */
    g_markup_parse_context_parse(context, start, (const char *)packet.data + packet.size - start,
                                 NULL);
    g_markup_parse_context_free(context);
    g_string_free(scan.text, TRUE);
}

void rights_read_iptc(rights *found, byte_span records)
{
    /* A marker, a record's number, a dataset's number and a length of 15 bits. */
    for (size_t at = 0; SPAN_HAS(records, at, "\x1c");) {
        size_t size = span_big(records, at + 3, 2), end = at + 5 + size;
        if (size > INT16_MAX || end > records.size)
            return;
        for (int field = 0; field < RIGHTS_FIELD_COUNT; field++)
            if (records.data[at + 1] == 2 && records.data[at + 2] == fields[field].dataset)
                rights_offer(found, field, (byte_span){records.data + at + 5, size});
        at = end;
    }
}

static void append_property(GString *xml, rights_field field, const char *text)
{
    const char *property = fields[field].property, *container = fields[field].container;
    char *escaped = g_markup_escape_text(text, -1);
    if (container)
        g_string_append_printf(xml, "<%s><rdf:%s><rdf:li%s>%s</rdf:li></rdf:%s></%s>", property,
                               container, strcmp(container, "Alt") ? "" : " xml:lang=\"x-default\"",
                               escaped, container, property);
    else
        g_string_append_printf(xml, "<%s>%s</%s>", property, escaped, property);
    g_free(escaped);
}

char *rights_to_xmp(const rights *found)
{
    GString *xml =
        g_string_new("<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">"
                     "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">"
                     "<rdf:Description rdf:about=\"\""
                     " xmlns:dc=\"http://purl.org/dc/elements/1.1/\""
                     " xmlns:photoshop=\"http://ns.adobe.com/photoshop/1.0/\""
                     " xmlns:xmpRights=\"http://ns.adobe.com/xap/1.0/rights/\">");
    size_t opening = xml->len;
    for (int field = 0; field < RIGHTS_FIELD_COUNT; field++)
        if (found->texts[field])
            append_property(xml, field, found->texts[field]);
    bool empty = xml->len == opening;
    g_string_append(xml, "</rdf:Description></rdf:RDF></x:xmpmeta>");
    return g_string_free(xml, empty);
}

void rights_clear(rights *found)
{
    for (int field = 0; field < RIGHTS_FIELD_COUNT; field++)
        g_clear_pointer(&found->texts[field], g_free);
}
