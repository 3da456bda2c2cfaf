#include "api/codec/read/tiff/pieces.h"

#include "api/codec/read/tiff/unpack.h"
#include "api/codec/vips_bridge.h"

typedef struct piece_reader {
    const tiff_directory *page;
    tiff_method method;
    uint8_t *piece; /* as libtiff decodes it */
    uint8_t *rows;  /* the full width of `piece_height` rows */
    int top;        /* of those rows; -1 if there are none */
} piece_reader;

static size_t pixel_bytes(const tiff_directory *page, tiff_method method)
{
    return method == TIFF_AS_RGBA ? 4 : (size_t)page->samples * tiff_sample_bytes(page);
}

static double rows_bytes(const tiff_directory *page, tiff_method method)
{
    return (double)page->width * MIN(page->piece_height, page->height) *
           (double)pixel_bytes(page, method);
}

double tiff_pieces_bytes(const tiff_directory *page, tiff_method method)
{
    /* libtiff's RGBA reader holds a piece of every plane, and some codecs one more. */
    return rows_bytes(page, method) + 5 * tiff_piece_bytes(page) + (double)page->file.file.size;
}

static bool decode_rgba(piece_reader *from, int top, int height)
{
    char message[1024];
    TIFFRGBAImage image;
    if (!TIFFRGBAImageBegin(&image, from->page->tiff, true, message))
        return false;
    /* Rows are wanted as they are stored; turning them is the job's work. */
    image.req_orientation = image.orientation;
    image.row_offset = top;
    uint32_t *pixels = (uint32_t *)(void *)from->rows;
    bool ok = TIFFRGBAImageGet(&image, pixels, from->page->width, height);
    TIFFRGBAImageEnd(&image);
    for (size_t i = 0; ok && i < (size_t)from->page->width * height; i++)
        pixels[i] = GUINT32_TO_LE(pixels[i]);
    return ok;
}

static bool decode_samples(piece_reader *from, int top, int height)
{
    const tiff_directory *page = from->page;
    TIFF *tiff = page->tiff;
    size_t pixel = pixel_bytes(page, from->method);
    tmsize_t size = (tmsize_t)tiff_piece_bytes(page);
    size_t stride = page->tiled ? TIFFTileRowSize64(tiff) : TIFFScanlineSize64(tiff);
    if (!from->piece && !(from->piece = g_try_malloc0(size)))
        return false;
    for (int plane = 0; plane < (page->planar ? page->samples : 1); plane++) {
        for (size_t x = 0; x < page->width; x += page->piece_width) {
            tmsize_t read = page->tiled
                                ? TIFFReadTile(tiff, from->piece, x, top, 0, plane)
                                : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane),
                                                       from->piece, size);
            if (read < 0 || (size_t)read < stride * height)
                return false;
            for (size_t y = 0; y < (size_t)height; y++)
                tiff_unpack(from->rows + (y * page->width + x) * pixel, from->piece + y * stride,
                            MIN(page->piece_width, page->width - x), plane, page);
        }
    }
    return true;
}

/* NULL if the row cannot be decoded. */
static const uint8_t *find_row(piece_reader *from, int y)
{
    const tiff_directory *page = from->page;
    int top = y - (int)(y % page->piece_height);
    if (!from->rows && !(from->rows = g_try_malloc((size_t)rows_bytes(page, from->method))))
        return NULL;
    if (top != from->top) {
        int height = (int)MIN(page->piece_height, page->height - top);
        from->top = -1;
        if (!(from->method == TIFF_AS_RGBA ? decode_rgba : decode_samples)(from, top, height))
            return NULL;
        from->top = top;
    }
    return from->rows + (size_t)(y - top) * page->width * pixel_bytes(page, from->method);
}

static int generate(VipsRegion *out, void *sequence, void *opaque, void *unused, gboolean *stop)
{
    (void)sequence;
    (void)unused;
    (void)stop;
    piece_reader *from = opaque;
    const VipsRect *area = &out->valid;
    size_t step = pixel_bytes(from->page, from->method), size = VIPS_IMAGE_SIZEOF_PEL(out->im);
    for (int y = area->top; y < VIPS_RECT_BOTTOM(area); y++) {
        const uint8_t *row = find_row(from, y);
        if (!row)
            return -1;
        uint8_t *to = VIPS_REGION_ADDR(out, area->left, y);
        for (size_t x = 0; x < (size_t)area->width; x++)
            memcpy(to + x * size, row + (area->left + x) * step, size);
        if (tiff_is_lab(from->page))
            tiff_lab_to_srgb(to, area->width, from->page);
    }
    return 0;
}

static void free_reader(void *opaque)
{
    piece_reader *from = opaque;
    g_free(from->piece);
    g_free(from->rows);
    g_free(from);
}

VipsImage *tiff_pieces_image(const tiff_directory *page, tiff_method method)
{
    bool as_rgba = method == TIFF_AS_RGBA;
    int bytes = as_rgba ? 1 : tiff_sample_bytes(page), colors = tiff_color_count(page);
    VipsImage *image = vips_image_new();
    vips_image_init_fields(image, (int)page->width, (int)page->height,
                           as_rgba ? MIN(colors, 3) : page->samples,
                           bytes == 1   ? VIPS_FORMAT_UCHAR
                           : bytes == 2 ? VIPS_FORMAT_USHORT
                                        : VIPS_FORMAT_FLOAT,
                           VIPS_CODING_NONE,
                           colors == 4 && !as_rgba ? VIPS_INTERPRETATION_CMYK
                                                   : bridge_interpretation(colors, 8 * bytes),
                           1, 1);
    tiff_copy_metadata(image, page);
    if (tiff_is_lab(page))
        vips_image_remove(image, VIPS_META_ICC_NAME);
    piece_reader *from = g_new(piece_reader, 1);
    *from = (piece_reader){.page = page, .method = method, .top = -1};
    g_object_set_data_full(G_OBJECT(image), "reader", from, free_reader);
    if (vips_image_pipelinev(image, VIPS_DEMAND_STYLE_THINSTRIP, NULL) ||
        vips_image_generate(image, NULL, generate, NULL, from, NULL))
        g_clear_object(&image);
    return image;
}
