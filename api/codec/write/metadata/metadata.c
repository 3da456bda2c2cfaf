#include "api/codec/write/metadata/metadata.h"

#include <libexif/exif-tag.h>
#include <vips/vips.h>

#include "api/codec/write/metadata/exif_block.h"
#include "api/codec/write/metadata/stale_xmp.h"

#define COMMENT_FIELD "png-comment-"
#define PHOTOSHOP_PREFIX "Photoshop 3.0"

enum {
    RESOURCE_IPTC = 0x404,
    RESOURCE_OLD_THUMBNAIL = 0x409,
    RESOURCE_THUMBNAIL = 0x40c,
};

static byte_span blob_of(VipsImage *fields, const char *name)
{
    const void *data = NULL;
    size_t size = 0;
    if (fields && vips_image_get_typeof(fields, name))
        vips_image_get_blob(fields, name, &data, &size);
    return (byte_span){data, size};
}

/* libvips names a PNG's texts "png-comment-0-Author" and so on. NULL for any other field. */
static const char *comment_keyword(const char *field)
{
    const char *dash =
        g_str_has_prefix(field, COMMENT_FIELD) ? strchr(field + strlen(COMMENT_FIELD), '-') : NULL;
    return dash ? dash + 1 : NULL;
}

static void read_comments(metadata *meta, VipsImage *fields, bool keep_all)
{
    char **names = fields ? vips_image_get_fields(fields) : NULL;
    for (char **name = names; name && *name; name++) {
        const char *keyword = comment_keyword(*name), *text;
        /* ImageMagick hides whole EXIF blocks, thumbnail and all, in "Raw profile" comments. */
        if (!keyword || !*keyword || g_str_has_prefix(keyword, "Raw profile") ||
            vips_image_get_string(fields, *name, &text))
            continue;
        byte_span span = {(const uint8_t *)text, strlen(text)};
        if (!strcmp(keyword, "Author"))
            rights_offer(&meta->rights, RIGHTS_AUTHOR, span);
        if (!strcmp(keyword, "Copyright"))
            rights_offer(&meta->rights, RIGHTS_NOTICE, span);
        if (keep_all) {
            file_buffer_add(&meta->texts, keyword, strlen(keyword) + 1);
            file_buffer_add(&meta->texts, text, span.size + 1);
        }
    }
    g_strfreev(names);
}

/* A JPEG's IPTC is one in a list of Photoshop resources. Steps `at` past the resource that starts
 * there, and gives its number and its content. */
static bool next_resource(size_t *at, int *id, byte_span *body, byte_span block)
{
    if (!SPAN_HAS(block, *at, "8BIM"))
        return false;
    size_t size_at = *at + 6 + (span_big(block, *at + 6, 1) + 2) / 2 * 2;
    size_t start = MIN(size_at + 4, block.size);
    *id = (int)span_big(block, *at + 4, 2);
    *body = (byte_span){block.data + start, MIN(span_big(block, size_at, 4), block.size - start)};
    *at = MIN(start + (body->size + 1) / 2 * 2, block.size);
    return true;
}

static void read_iptc(metadata *meta, byte_span block, bool keep_all)
{
    bool wrapped = SPAN_HAS(block, 0, PHOTOSHOP_PREFIX "\0");
    size_t at = wrapped ? sizeof PHOTOSHOP_PREFIX : block.size;
    if (!wrapped)
        rights_read_iptc(&meta->rights, block);
    if (keep_all)
        file_buffer_add(&meta->iptc, block.data, at);
    int id;
    byte_span body;
    for (size_t start = at; next_resource(&at, &id, &body, block); start = at) {
        if (id == RESOURCE_IPTC)
            rights_read_iptc(&meta->rights, body);
        if (keep_all && id != RESOURCE_THUMBNAIL && id != RESOURCE_OLD_THUMBNAIL)
            file_buffer_add(&meta->iptc, block.data + start, at - start);
    }
}

static char *find_text(const GString *text, size_t from, const char *word)
{
    return memmem(text->str + from, text->len - from, word, strlen(word));
}

static void erase_element(GString *xml, const char *opening, const char *closing)
{
    const char *start = find_text(xml, 0, opening);
    const char *end = start ? find_text(xml, start - xml->str, closing) : NULL;
    if (end)
        g_string_erase(xml, start - xml->str, end + strlen(closing) - start);
}

/* Without its thumbnails or what points at nothing, and with the orientation that is left to apply.
 */
static void copy_xmp(file_buffer *out, byte_span packet, const encode_plan *plan)
{
    GString *xml = g_string_new_len((const char *)packet.data, (gssize)packet.size);
    erase_element(xml, "<xmp:Thumbnails>", "</xmp:Thumbnails>");
    erase_element(xml, "<xap:Thumbnails>", "</xap:Thumbnails>");
    if (stale_xmp_remove(xml) &
        (STALE_OTHER | (plan->request.reports_gain_map ? 0 : STALE_GAIN_MAP)))
        plan_warn(plan, WARNING_METADATA_DROPPED);
    char *value = find_text(xml, 0, "tiff:Orientation");
    if (value) {
        value += strlen("tiff:Orientation");
        value += strspn(value, "=\"'> \t\r\n");
        if (g_ascii_isdigit(*value))
            *value = (char)('0' + plan->orientation);
    }
    file_buffer_add(out, xml->str, xml->len);
    g_string_free(xml, TRUE);
}

static void gather_from_origin(metadata *meta, const encode_plan *plan)
{
    const image_origin *origin = &plan->request.origin;
    byte_span exif = blob_of(origin->metadata, VIPS_META_EXIF_NAME),
              xmp = blob_of(origin->metadata, VIPS_META_XMP_NAME);
    if (SPAN_HAS(exif, 0, EXIF_PREFIX))
        exif = (byte_span){exif.data + EXIF_PREFIX_SIZE, exif.size - EXIF_PREFIX_SIZE};
    byte_span tags = origin->header.format == FORMAT_TIFF ? origin->file : exif;
    bool keep_all = plan->request.options.metadata == METADATA_KEEP;
    rights *found = &meta->rights;
    rights_offer(found, RIGHTS_AUTHOR, exif_block_text(tags, EXIF_TAG_ARTIST));
    rights_offer(found, RIGHTS_NOTICE, exif_block_text(tags, EXIF_TAG_COPYRIGHT));
    rights_read_xmp(found, xmp);
    read_iptc(meta, blob_of(origin->metadata, VIPS_META_IPTC_NAME), keep_all);
    read_comments(meta, origin->metadata, keep_all);

    const char *author = found->texts[RIGHTS_AUTHOR], *notice = found->texts[RIGHTS_NOTICE];
    if (keep_all && exif.size)
        exif_block_write(&meta->exif, exif, plan, NULL, NULL);
    else if (!(plan->holds & HOLDS_RIGHTS) && (author || notice || plan->orientation != 1))
        exif_block_write(&meta->exif, (byte_span){0}, plan, author, notice);

    char *packet = keep_all ? NULL : rights_to_xmp(found);
    if (packet)
        file_buffer_add(&meta->xmp, packet, strlen(packet));
    else if (keep_all && xmp.size)
        copy_xmp(&meta->xmp, xmp, plan);
    g_free(packet);
}

static void drop_unless_held(file_buffer *part, unsigned kind, const encode_plan *plan)
{
    bool too_large = plan->max_block_bytes && part->size > plan->max_block_bytes;
    if (part->size && (!(plan->holds & kind) || too_large)) {
        file_buffer_clear(part);
        plan_warn(plan, WARNING_METADATA_DROPPED);
    }
}

warp_status metadata_gather(metadata *meta, const encode_plan *plan)
{
    *meta = (metadata){0};
    const output_options *options = &plan->request.options;
    if (options->metadata == METADATA_KEEP || options->metadata == METADATA_COPYRIGHT)
        gather_from_origin(meta, plan);
    if (options->dpi_x && !(plan->holds & HOLDS_DPI) && !meta->exif.size)
        exif_block_write(&meta->exif, (byte_span){0}, plan, NULL, NULL);
    if (meta->exif.failed || meta->xmp.failed || meta->iptc.failed || meta->texts.failed)
        return WARP_NO_MEMORY;

    drop_unless_held(&meta->exif, HOLDS_EXIF, plan);
    drop_unless_held(&meta->xmp, HOLDS_XMP, plan);
    drop_unless_held(&meta->iptc, HOLDS_IPTC, plan);
    drop_unless_held(&meta->texts, HOLDS_TEXTS, plan);
    if (plan->to_srgb && output_keeps_profile(options))
        plan_warn(plan, WARNING_METADATA_DROPPED);
    return WARP_OK;
}

void metadata_clear(metadata *meta)
{
    file_buffer_clear(&meta->exif);
    file_buffer_clear(&meta->xmp);
    file_buffer_clear(&meta->iptc);
    file_buffer_clear(&meta->texts);
    rights_clear(&meta->rights);
}
