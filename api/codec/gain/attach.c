/* An Ultra HDR file is two JPEGs, one after the other. The first announces the second in XMP and by
 * ISO 21496-1, and gives its place in a multi-picture index (MPF, CIPA DC-007). */
#include "api/codec/gain/gain_map.h"

#include <glib.h>
#include <stdlib.h>
#include <tiff.h>

#include "api/codec/chunks.h"
#include "api/codec/xmp.h"

#define MAX_XMP_BYTES (UINT16_MAX - 2 - sizeof XMP_PREFIX)
#define EMPTY_XMP                                                                                  \
    "<?xpacket begin=\"\xef\xbb\xbf\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>"                           \
    "<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">"                                                       \
    "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"></rdf:RDF></x:xmpmeta>"    \
    "<?xpacket end=\"w\"?>"

/* From the index's "MM": a header, a directory of three tags, and an entry for each picture. */
#define MPF_ENTRIES_AT (8 + 2 + 3 * 12 + 4)
#define MPF_BYTES (MPF_ENTRIES_AT + 2 * 16)
#define MPF_PRIMARY_PICTURE 0x030000

/* The segment's body is the prefix, a zero, and `size` more bytes that the caller adds. */
static void start_segment(file_buffer *out, int marker, const char *prefix, size_t size)
{
    file_buffer_add_big(out, 0xff00 | marker, 2);
    file_buffer_add_big(out, 2 + strlen(prefix) + 1 + size, 2);
    file_buffer_add(out, prefix, strlen(prefix) + 1);
}

/* Adds the packet with one more description, or a new packet if that cannot be done. */
static bool add_xmp(file_buffer *out, byte_span packet, byte_span description)
{
    const uint8_t *end = packet.size && packet.size + description.size <= MAX_XMP_BYTES
                             ? memmem(packet.data, packet.size, "</rdf:RDF>", strlen("</rdf:RDF>"))
                             : NULL;
    if (!end) {
        add_xmp(out, (byte_span){(const uint8_t *)EMPTY_XMP, strlen(EMPTY_XMP)}, description);
        return !packet.size;
    }
    start_segment(out, JPEG_APP1, XMP_PREFIX, packet.size + description.size);
    file_buffer_add(out, packet.data, end - packet.data);
    file_buffer_add(out, description.data, description.size);
    file_buffer_add(out, end, packet.data + packet.size - end);
    return true;
}

/* Copies the APPn segments, with the description in their XMP, which follows JFIF and EXIF. Gives
 * the rest of the file. */
static byte_span add_header(file_buffer *out, bool *lost_xmp, byte_span file, byte_span description)
{
    file_buffer_add(out, file.data, JPEG_FIRST_SEGMENT);
    chunk piece = {.end = JPEG_FIRST_SEGMENT};
    for (bool has_xmp = false; chunk_next_jpeg(&piece, file);) {
        bool is_xmp = SPAN_HAS(piece.body, 0, XMP_PREFIX "\0");
        if (!has_xmp && (is_xmp || piece.type < JPEG_APP0 || piece.type > JPEG_APP1)) {
            *lost_xmp = !add_xmp(out, xmp_of_jpeg(file), description);
            has_xmp = true;
        }
        if (piece.type < JPEG_APP0)
            break;
        if (!is_xmp)
            file_buffer_add(out, file.data + piece.start, piece.end - piece.start);
    }
    return span_after(file, piece.start);
}

static void describe_map(file_buffer *out, byte_span file, const gain_params *params,
                         byte_span profile)
{
    file_buffer xmp = {0}, iso = {0};
    gain_params_write_xmp(&xmp, params);
    gain_params_write_iso(&iso, params);
    byte_span rest = add_header(out, &(bool){0}, file, (byte_span){xmp.data, xmp.size});
    start_segment(out, JPEG_APP2, GAIN_ISO_PREFIX, iso.size);
    file_buffer_add(out, iso.data, iso.size);
    if (profile.size) {
        start_segment(out, JPEG_APP2, "ICC_PROFILE", 2 + profile.size);
        file_buffer_add(out, "\1\1", 2); /* the first part of one */
        file_buffer_add(out, profile.data, profile.size);
    }
    file_buffer_add(out, rest.data, rest.size);
    out->failed |= xmp.failed || iso.failed;
    file_buffer_clear(&xmp);
    file_buffer_clear(&iso);
}

/* `rest_size` bytes of the photo follow the index, and then the map. */
static void add_index(file_buffer *out, size_t rest_size, size_t map_size)
{
    start_segment(out, JPEG_APP2, "MPF", MPF_BYTES);
    /* Offsets count from the "MM", but the first picture's is 0. */
    uint32_t map_at = MPF_BYTES + rest_size, photo_size = out->size + map_at;
    const uint32_t tags[][4] = {
        {0xb000, TIFF_UNDEFINED, 4, CHUNK_TYPE("0100")},
        {0xb001, TIFF_LONG, 1, 2},
        {0xb002, TIFF_UNDEFINED, 2 * 16, MPF_ENTRIES_AT},
    };
    const uint32_t entries[] = {MPF_PRIMARY_PICTURE, photo_size, 0, 0, 0, map_size, map_at, 0};
    file_buffer_add(out, "MM\0*\0\0\0\x08\0\x03", 10);
    for (size_t i = 0; i < G_N_ELEMENTS(tags); i++)
        for (int part = 0; part < 4; part++)
            file_buffer_add_big(out, tags[i][part], part < 2 ? 2 : 4);
    file_buffer_add_big(out, 0, 4);
    for (size_t i = 0; i < G_N_ELEMENTS(entries); i++)
        file_buffer_add_big(out, entries[i], 4);
}

warp_status gain_map_attach(api_bytes *photo, bool *lost_xmp, byte_span map_file,
                            const gain_params *params, byte_span profile)
{
    file_buffer map = {0}, out = {0};
    describe_map(&map, map_file, params, profile);
    g_autofree char *announcement = g_strdup_printf(
        "<rdf:Description rdf:about=\"\" xmlns:hdrgm=\"" XMP_GAIN_MAP "\""
        " xmlns:Container=\"" XMP_CONTAINER "\" xmlns:Item=\"" XMP_CONTAINER_ITEM "\""
        " hdrgm:Version=\"1.0\"><Container:Directory><rdf:Seq><rdf:li rdf:parseType=\"Resource\">"
        "<Container:Item Item:Semantic=\"Primary\" Item:Mime=\"image/jpeg\"/></rdf:li>"
        "<rdf:li rdf:parseType=\"Resource\"><Container:Item Item:Semantic=\"GainMap\""
        " Item:Mime=\"image/jpeg\" Item:Length=\"%zu\"/></rdf:li></rdf:Seq></Container:Directory>"
        "</rdf:Description>",
        map.size);
    byte_span rest = add_header(&out, lost_xmp, (byte_span){photo->data, photo->size},
                                (byte_span){(const uint8_t *)announcement, strlen(announcement)});
    start_segment(&out, JPEG_APP2, GAIN_ISO_PREFIX, GAIN_ISO_VERSION_BYTES);
    file_buffer_add_big(&out, 0, GAIN_ISO_VERSION_BYTES);
    add_index(&out, rest.size, map.size);
    file_buffer_reserve(&out, rest.size + map.size);
    file_buffer_add(&out, rest.data, rest.size);
    file_buffer_add(&out, map.data, map.size);
    warp_status status = map.failed ? WARP_NO_MEMORY : file_buffer_status(&out);
    if (status == WARP_OK) {
        free(photo->data);
        *photo = file_buffer_take(&out);
    }
    file_buffer_clear(&map);
    file_buffer_clear(&out);
    return status;
}
