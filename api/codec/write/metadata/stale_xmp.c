#include "api/codec/write/metadata/stale_xmp.h"

#include "api/codec/xmp.h"

#define GOOGLE_PHOTOS "http://ns.google.com/photos/"

/* By how their namespaces and their names start. */
static const struct {
    const char *space, *name;
    unsigned kind;
} stale[] = {
    {XMP_GAIN_MAP, "", STALE_GAIN_MAP},
    {XMP_APPLE_GAIN_MAP, "", STALE_GAIN_MAP},
    {XMP_CONTAINER, "", STALE_GAIN_MAP},
    {GOOGLE_PHOTOS "1.0/camera/", "MotionPhoto", STALE_OTHER},
    {GOOGLE_PHOTOS "1.0/camera/", "MicroVideo", STALE_OTHER},
    {GOOGLE_PHOTOS "1.0/depthmap/", "", STALE_OTHER},
    {GOOGLE_PHOTOS "1.0/image/", "", STALE_OTHER},
    {GOOGLE_PHOTOS "1.0/audio/", "", STALE_OTHER},
    {GOOGLE_PHOTOS "dd/1.0/", "", STALE_OTHER},
    {"http://ns.adobe.com/xmp/note/", "HasExtendedXMP", STALE_OTHER},
};

/* With an empty name, whether the whole namespace is stale. */
static unsigned kind_of(const xmlNs *space, const xmlChar *name)
{
    for (size_t i = 0; space && space->href && i < G_N_ELEMENTS(stale); i++)
        if (g_str_has_prefix((const char *)space->href, stale[i].space) &&
            g_str_has_prefix((const char *)name, stale[i].name))
            return stale[i].kind;
    return 0;
}

/* Some readers look no further than a namespace's declaration, so that goes too, once nothing below
 * it uses it. libxml2 limits the depth. */
static unsigned prune(xmlNode *node)
{
    unsigned found = 0;
    for (xmlNode *next; node; node = next) {
        next = node->next;
        if (node->type != XML_ELEMENT_NODE)
            continue;
        if (kind_of(node->ns, node->name)) {
            found |= kind_of(node->ns, node->name);
            xmlUnlinkNode(node);
            xmlFreeNode(node);
            continue;
        }
        found |= prune(node->children);
        for (xmlAttr *each = node->properties, *later; each; each = later) {
            later = each->next;
            found |= kind_of(each->ns, each->name);
            if (kind_of(each->ns, each->name))
                xmlRemoveProp(each);
        }
        for (xmlNs **link = &node->nsDef, *space; (space = *link);) {
            if (kind_of(space, BAD_CAST "")) {
                *link = space->next;
                xmlFreeNs(space);
            } else {
                link = &space->next;
            }
        }
    }
    return found;
}

/* A container's directory is the gain map's own if it lists nothing else. */
static bool lists_other_items(const xmlDoc *tree)
{
    g_autofree char *items = xmp_values(tree, XMP_CONTAINER_ITEM, "Semantic");
    g_autoptr(GString) rest = g_string_new(items);
    g_string_replace(rest, "Primary", "", 0);
    g_string_replace(rest, "GainMap", "", 0);
    return *g_strstrip(rest->str);
}

unsigned stale_xmp_remove(GString *packet)
{
    byte_span bytes = {(const uint8_t *)packet->str, packet->len};
    bool may_have = false;
    for (size_t i = 0; i < G_N_ELEMENTS(stale); i++)
        may_have |= xmp_mentions(bytes, stale[i].space) && xmp_mentions(bytes, stale[i].name);
    if (!may_have)
        return 0;
    xmlDoc *tree = xmp_parse(bytes);
    unsigned found = !tree || lists_other_items(tree) ? STALE_OTHER : 0;
    found |= prune(tree ? tree->children : NULL);
    if (found) {
        xmlBuffer *text = xmlBufferCreate();
        for (xmlNode *node = tree && text ? tree->children : NULL; node; node = node->next)
            xmlNodeDump(text, tree, node, 0, 0);
        g_string_assign(packet, text ? (const char *)xmlBufferContent(text) : "");
        xmlBufferFree(text);
    }
    xmlFreeDoc(tree);
    return found;
}
