/* The output starts with no metadata, and is given only what is asked for: some of libvips' savers
 * write whatever they find, `strip` or not. */
#include <webp/mux.h>

#include "api/codec/chunks.h"
#include "api/codec/read/reader.h"
#include "api/codec/write/writer.h"

#define DEFAULT_DELAY 100
#define DEFAULT_PIXELS_PER_MM (72 / 25.4)

static VipsImage *origin_field(const write_settings *settings, const char *name)
{
    VipsImage *fields = settings->origin ? settings->origin->metadata : NULL;
    return fields && vips_image_get_typeof(fields, name) ? fields : NULL;
}

int metadata_delay(const write_settings *settings, int frame)
{
    VipsImage *fields = origin_field(settings, "delay");
    int *delays = NULL, count = 0;
    if (fields)
        vips_image_get_array_int(fields, "delay", &delays, &count);
    return frame < count ? delays[frame] : DEFAULT_DELAY;
}

int metadata_plays(const write_settings *settings)
{
    VipsImage *fields = origin_field(settings, "loop");
    int plays = 0;
    if (fields)
        vips_image_get_int(fields, "loop", &plays);
    return plays;
}

static void attach_timing(VipsImage *image, const write_settings *settings, int frames)
{
    int *delays = g_new(int, frames);
    for (int i = 0; i < frames; i++)
        delays[i] = metadata_delay(settings, i);
    vips_image_set_array_int(image, "delay", delays, frames);
    vips_image_set_int(image, "loop", MIN(metadata_plays(settings), UINT16_MAX));
    vips_image_set_int(image, VIPS_META_PAGE_HEIGHT, image->Ysize / frames);
    g_free(delays);
}

/* ImageMagick hides whole EXIF blocks, thumbnail and all, in "Raw profile" comments. */
static void *copy_text(VipsImage *from, const char *name, GValue *value, void *to)
{
    (void)from;
    if ((g_str_has_prefix(name, "png-comment-") && !strstr(name, "Raw profile")) ||
        !strcmp(name, VIPS_META_RESOLUTION_UNIT))
        vips_image_set(to, name, value);
    return NULL;
}

/* libvips unpacks the block into fields, and leaves out the tags whose fields have gone. IFD 1
 * describes the thumbnail. */
static void attach_exif(VipsImage *image, byte_span block)
{
    vips_image_set_blob_copy(image, VIPS_META_EXIF_NAME, block.data, block.size);
    char **names = vips_image_get_fields(image);
    for (char **name = names; *name; name++) {
        if (g_str_has_prefix(*name, "exif-ifd1-") || !strcmp(*name, "jpeg-thumbnail-data"))
            vips_image_remove(image, *name);
    }
    g_strfreev(names);
}

static byte_span origin_blob(const write_settings *settings, const char *name)
{
    VipsImage *fields = origin_field(settings, name);
    const void *data = NULL;
    size_t size = 0;
    if (fields)
        vips_image_get_blob(fields, name, &data, &size);
    return (byte_span){data, size};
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

static void attach_xmp(VipsImage *image, byte_span packet, bool upright)
{
    GString *xml = g_string_new_len((const char *)packet.data, packet.size);
    erase_element(xml, "<xmp:Thumbnails>", "</xmp:Thumbnails>");
    erase_element(xml, "<xap:Thumbnails>", "</xap:Thumbnails>");
    char *value = upright ? find_text(xml, 0, "tiff:Orientation") : NULL;
    if (value) {
        value += strlen("tiff:Orientation");
        value += strspn(value, "=\"'> \t\r\n");
        if (g_ascii_isdigit(*value))
            *value = '1';
    }
    vips_image_set_blob_copy(image, VIPS_META_XMP_NAME, xml->str, xml->len);
    g_string_free(xml, TRUE);
}

/* A JPEG's IPTC comes in a list of Photoshop resources, of which two are thumbnails. */
static void attach_iptc(VipsImage *image, byte_span block)
{
    size_t at = SPAN_HAS(block, 0, "Photoshop 3.0\0") ? sizeof "Photoshop 3.0" : block.size;
    GByteArray *kept = g_byte_array_append(g_byte_array_new(), block.data, at);
    while (SPAN_HAS(block, at, "8BIM")) {
        uint64_t id = span_big(block, at + 4, 2);
        size_t length_at = at + 6 + (span_big(block, at + 6, 1) + 2) / 2 * 2;
        size_t end = MIN(block.size, length_at + 4 + (span_big(block, length_at, 4) + 1) / 2 * 2);
        if (id != 0x409 && id != 0x40c)
            g_byte_array_append(kept, block.data + at, end - at);
        at = end;
    }
    vips_image_set_blob_copy(image, VIPS_META_IPTC_NAME, kept->data, kept->len);
    g_byte_array_unref(kept);
}

static void attach_all(VipsImage *image, const write_settings *settings)
{
    const decoder *origin = settings->origin;
    vips_image_map(origin->metadata, copy_text, image);
    byte_span exif = origin_blob(settings, VIPS_META_EXIF_NAME);
    if (exif.size)
        attach_exif(image, exif);
    vips_image_set_int(image, VIPS_META_ORIENTATION,
                       settings->upright ? 1 : origin->header.orientation);
    /* One pixel a millimetre is what libvips reports for a file that does not say. */
    if (origin->metadata->Xres != 1) {
        image->Xres = origin->metadata->Xres;
        image->Yres = origin->metadata->Yres;
    }
    byte_span xmp = origin_blob(settings, VIPS_META_XMP_NAME);
    if (xmp.size)
        attach_xmp(image, xmp, settings->upright);
    /* JPEG and TIFF wrap IPTC in different ways. */
    byte_span iptc = origin_blob(settings, VIPS_META_IPTC_NAME);
    if (iptc.size && settings->format == origin->header.format)
        attach_iptc(image, iptc);
}

void metadata_attach(VipsImage *image, const write_settings *settings, int frames)
{
    image->Xres = image->Yres = DEFAULT_PIXELS_PER_MM;
    if (frames > 1)
        attach_timing(image, settings, frames);
    if (settings->profile.size)
        vips_image_set_blob_copy(image, VIPS_META_ICC_NAME, settings->profile.data,
                                 settings->profile.size);
    if (settings->metadata == METADATA_KEEP && settings->origin && settings->origin->metadata)
        attach_all(image, settings);
}

static void cut_out(api_bytes *bytes, chunk piece)
{
    memmove(bytes->data + piece.start, bytes->data + piece.end, bytes->size - piece.end);
    bytes->size -= piece.end - piece.start;
}

/* The muxer also clears the flag, and drops the extended header if nothing else needs it. */
static void drop_webp_exif(api_bytes *bytes)
{
    WebPData file = {bytes->data, bytes->size}, remade = {0};
    WebPMux *mux = WebPMuxCreate(&file, 0);
    if (WebPMuxDeleteChunk(mux, "EXIF") == WEBP_MUX_OK &&
        WebPMuxAssemble(mux, &remade) == WEBP_MUX_OK && remade.size <= bytes->size) {
        memcpy(bytes->data, remade.bytes, remade.size);
        bytes->size = remade.size;
    }
    WebPDataClear(&remade);
    WebPMuxDelete(mux);
}

void metadata_drop_exif(api_bytes *bytes, image_format format)
{
    byte_span file = {bytes->data, bytes->size};
    if (format == FORMAT_WEBP)
        drop_webp_exif(bytes);
    if (format != FORMAT_PNG)
        return;
    for (chunk piece = {.end = PNG_FIRST_CHUNK}; chunk_next_png(&piece, file);) {
        if (piece.type == CHUNK_TYPE("eXIf")) {
            cut_out(bytes, piece);
            return;
        }
    }
}
