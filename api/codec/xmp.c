#include "api/codec/xmp.h"

#include <glib.h>
#include <libxml/parser.h>

#include "api/codec/chunks.h"

#define MAX_PARSED_BYTES (128 << 10)

byte_span xmp_of_jpeg(byte_span file)
{
    return chunk_find_jpeg(file, JPEG_APP1, XMP_PREFIX);
}

bool xmp_mentions(byte_span packet, const char *text)
{
    return packet.size && memmem(packet.data, packet.size, text, strlen(text));
}

xmlDoc *xmp_parse(byte_span packet)
{
    static gsize started;
    if (g_once_init_enter(&started)) {
        xmlInitParser();
        g_once_init_leave(&started, 1);
    }
    /* Writers pad a packet with spaces or zeros. */
    const uint8_t *last = packet.size ? memrchr(packet.data, '>', packet.size) : NULL;
    /* XMP has no document type, whose entities could multiply its size. */
    if (!last || last - packet.data >= MAX_PARSED_BYTES || xmp_mentions(packet, "<!DOCTYPE") ||
        memchr(packet.data, 0, last - packet.data))
        return NULL;
    return xmlReadMemory((const char *)packet.data, (int)(last - packet.data) + 1, NULL, "UTF-8",
                         XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
}

static bool is_named(const xmlNs *its_space, const xmlChar *its_name, const char *space,
                     const char *name)
{
    return its_space && xmlStrEqual(its_space->href, BAD_CAST space) &&
           xmlStrEqual(its_name, BAD_CAST name);
}

/* libxml2 limits the depth. */
static void collect(GString *values, const xmlNode *node, bool is_inside, const char *space,
                    const char *name)
{
    for (; node; node = node->next) {
        if (node->type == XML_TEXT_NODE && is_inside)
            g_string_append_printf(values, "%s ", node->content);
        if (node->type != XML_ELEMENT_NODE)
            continue;
        for (const xmlAttr *each = node->properties; each; each = each->next)
            if (is_named(each->ns, each->name, space, name))
                collect(values, each->children, true, space, name);
        collect(values, node->children, is_inside || is_named(node->ns, node->name, space, name),
                space, name);
    }
}

char *xmp_values(const xmlDoc *packet, const char *space, const char *name)
{
    GString *values = g_string_new(NULL);
    collect(values, packet ? packet->children : NULL, false, space, name);
    return g_string_free(values, FALSE);
}
