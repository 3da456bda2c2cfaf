/* SVG, with librsvg. libvips' loader fixes the inch at 72 pixels, where CSS has 96, and cannot fit
 * a drawing to a given number of pixels. */
#include <librsvg/rsvg.h>
#include <math.h>

#include "api/args/arg.h"
#include "api/codec/read/reader.h"
#include "api/codec/read/svg/document.h"

/* Parsing takes many times a document's size in memory. Of a larger one than this, only the root's
 * start tag is parsed before the job is admitted. */
#define MAX_PARSED_BYTES (256 << 10)
/* libxml2's limit on one attribute, unless librsvg lifts all its limits. */
#define MAX_LIMITED_BYTES 10000000
/* Each band draws the whole document again. Cairo takes sides of up to 32,767. */
#define BAND_PIXELS (16 << 20)
#define MAX_SURFACE_SIDE 16384

typedef struct svg_state {
    warp_point size; /* in CSS pixels */
    double embedded_pixels;
    RsvgHandle *handle;
    uint32_t background;
    uint32_t *pixels; /* of the band, as Cairo has them */
    warp_box band;
} svg_state;

static bool is_cut(byte_span file)
{
    /* The end, without the zeros of UTF-16. */
    char end[1025];
    size_t count = 0;
    for (size_t at = file.size - MIN(file.size, sizeof end - 1); at < file.size; at++)
        if (file.data[at])
            end[count++] = (char)file.data[at];
    end[count] = '\0';
    return !g_regex_match_simple("</([^<>]*:)?svg\\s*>|<([^<>]*:)?svg[^<>]*/>\\s*$", end,
                                 G_REGEX_RAW, 0) &&
           !memmem(file.data, file.size, "</svg", 5);
}

static bool parse(svg_document *doc, decoder *dec, bool root_only, api_error *error)
{
    return svg_parse(doc, dec->file, root_only) ||
           (doc->refusal ? decoder_fail_feature(dec, doc->refusal, error)
                         : decoder_fail_unreadable(dec, error));
}

/* The pixel for a colour in CSS. A rectangle in the document itself would change which elements
 * selectors such as :first-child pick. */
static uint32_t pixel_of(const char *color)
{
    g_autofree char *text = g_markup_printf_escaped(
        "<svg fill='none'><rect width='1' height='1' style='fill:%s'/></svg>", color);
    RsvgHandle *handle = rsvg_handle_new_from_data((guint8 *)text, strlen(text), NULL);
    uint32_t pixel = 0;
    cairo_surface_t *surface =
        cairo_image_surface_create_for_data((uint8_t *)&pixel, CAIRO_FORMAT_ARGB32, 1, 1, 4);
    cairo_t *cairo = cairo_create(surface);
    g_autoptr(GError) failure = NULL;
    if (handle)
        rsvg_handle_render_document(handle, cairo, &(RsvgRectangle){0, 0, 1, 1}, &failure);
    cairo_destroy(cairo);
    cairo_surface_destroy(surface);
    g_clear_object(&handle);
    return pixel;
}

/* Without a base URL, librsvg reads no file and no URL. */
static bool load(decoder *dec, double scale, api_error *error)
{
    svg_state *state = dec->state;
    svg_document doc;
    g_autoptr(GBytes) text = NULL;
    if (parse(&doc, dec, false, error)) {
        svg_rewrite(&doc, &(svg_rewrite_params){state->size, scale,
                                                arg_bool(dec->input, SVG_EMBEDDED_KEY), dec->exec});
        text = svg_serialize(&doc);
        state->background = doc.background ? pixel_of(doc.background) : 0;
    }
    svg_document_free(&doc);
    if (!text)
        return false;
    if (warp_exec_cancelled(dec->exec))
        return api_check(error, WARP_CANCELLED);
    if (doc.dropped)
        dec->header.warnings |= WARNING_BIT(WARNING_CONTENT_DROPPED);
    /* The text has no entities left, but a document that a style refers to could. */
    bool is_large = g_bytes_get_size(text) >= MAX_LIMITED_BYTES;
    RsvgHandleFlags flags =
        is_large && !doc.refers_out ? RSVG_HANDLE_FLAG_UNLIMITED : RSVG_HANDLE_FLAGS_NONE;
    g_autoptr(GInputStream) stream = g_memory_input_stream_new_from_bytes(text);
    g_autoptr(GError) failure = NULL;
    g_clear_object(&state->handle);
    state->handle = rsvg_handle_new_from_stream_sync(stream, NULL, flags, NULL, &failure);
    if (!state->handle)
        return is_large && doc.refers_out
                   ? decoder_fail_feature(dec, "over 10 MB with styles that refer to URLs", error)
                   : decoder_fail_unreadable(dec, error);
    rsvg_handle_set_dpi(state->handle, SVG_PIXELS_AN_INCH);
    return true;
}

/* A side that the root does not give is 0. */
static warp_point stated_size(const svg_document *doc)
{
    double width = MAX(0, svg_length(svg_attribute(doc->root, "width"), 0, SVG_FONT_SIZE));
    double height = MAX(0, svg_length(svg_attribute(doc->root, "height"), 0, SVG_FONT_SIZE));
    warp_rect box = svg_view_box(doc);
    warp_point view = {box.right - box.left, box.bottom - box.top};
    if (!view.x || (width && height))
        return (warp_point){width, height};
    return width    ? (warp_point){width, width * view.y / view.x}
           : height ? (warp_point){height * view.x / view.y, height}
                    : view;
}

/* Without a stated size, a drawing is as large as its contents. */
static bool measure(warp_point *size, decoder *dec, api_error *error)
{
    svg_state *state = dec->state;
    RsvgRectangle ink = {0};
    g_autoptr(GError) failure = NULL;
    if (!load(dec, 1, error))
        return false;
    rsvg_handle_get_geometry_for_layer(state->handle, NULL, &(RsvgRectangle){0, 0, 300, 150}, &ink,
                                       NULL, &failure);
    g_clear_object(&state->handle);
    /* A browser's size for one that has nothing to measure. */
    size->x = size->x ? size->x : ink.x + ink.width > 0 ? ink.x + ink.width : 300;
    size->y = size->y ? size->y : ink.y + ink.height > 0 ? ink.y + ink.height : 150;
    return true;
}

static bool open_svg(decoder *dec, api_error *error)
{
    svg_state *state = dec->state;
    dec->header.lossless = true;
    if ((dec->truncated = is_cut(dec->file)))
        return decoder_fail_unreadable(dec, error);
    svg_document doc;
    bool ok = parse(&doc, dec, dec->file.size > MAX_PARSED_BYTES, error);
    warp_point size = ok ? stated_size(&doc) : (warp_point){0};
    svg_document_free(&doc);
    if (!ok || ((!size.x || !size.y) && !measure(&size, dec, error)))
        return false;
    state->size = size;
    state->embedded_pixels = svg_embedded_pixels(dec->file, dec->exec);
    return decoder_set_drawing(dec, size, SVG_PIXELS_AN_INCH, error);
}

static bool start_svg(decoder *dec, int frame, api_error *error)
{
    (void)frame;
    svg_state *state = dec->state;
    state->band = (warp_box){0};
    return load(dec, dec->size.width / state->size.x, error);
}

/* Draws the band's columns from `left` on, as many as one surface takes. */
static bool draw_columns(const decoder *dec, int left)
{
    const svg_state *state = dec->state;
    warp_box band = state->band;
    cairo_surface_t *surface = cairo_image_surface_create_for_data(
        (uint8_t *)(state->pixels + left), CAIRO_FORMAT_ARGB32,
        MIN(band.width - left, MAX_SURFACE_SIDE), band.height, band.width * 4);
    cairo_t *cairo = cairo_create(surface);
    cairo_translate(cairo, -band.x - left, -band.y);
    cairo_scale(cairo, dec->size.width / state->size.x, dec->size.height / state->size.y);
    g_autoptr(GError) failure = NULL;
    bool ok =
        cairo_status(cairo) == CAIRO_STATUS_SUCCESS &&
        rsvg_handle_render_document(state->handle, cairo,
                                    &(RsvgRectangle){0, 0, state->size.x, state->size.y}, &failure);
    cairo_destroy(cairo);
    cairo_surface_destroy(surface);
    return ok;
}

static warp_status draw_band(decoder *dec, int x, int y, int width)
{
    svg_state *state = dec->state;
    int height = MIN(dec->size.height - y, CLAMP(BAND_PIXELS / width, 1, MAX_SURFACE_SIDE));
    free(state->pixels);
    state->pixels = calloc((size_t)width * height, sizeof *state->pixels);
    state->band = (warp_box){x, y, width, height};
    warp_status status = state->pixels ? WARP_OK : WARP_NO_MEMORY;
    for (int i = 0; state->pixels && state->background && i < width * height; i++)
        state->pixels[i] = state->background;
    for (int left = 0; status == WARP_OK && left < width; left += MAX_SURFACE_SIDE)
        status = warp_exec_cancelled(dec->exec) ? WARP_CANCELLED
                 : draw_columns(dec, left)      ? WARP_OK
                                                : WARP_SOURCE_FAILED;
    if (status != WARP_OK)
        state->band = (warp_box){0};
    return status;
}

static warp_status read_svg(decoder *dec, const warp_image *rows, int x, int y)
{
    const svg_state *state = dec->state;
    const warp_box *band = &state->band;
    for (int row = 0; row < rows->height; row++, y++) {
        bool is_drawn = x == band->x && rows->width == band->width && y >= band->y &&
                        y < band->y + band->height;
        warp_status status = is_drawn ? WARP_OK : draw_band(dec, x, y, rows->width);
        if (status != WARP_OK)
            return status;
        const uint32_t *from = state->pixels + (size_t)(y - band->y) * band->width;
        uint8_t *to = warp_image_row(rows, row);
        for (int i = 0; i < rows->width; i++, to += 4) {
            uint32_t alpha = to[3] = from[i] >> 24;
            for (int c = 0; c < 3; c++) {
                uint32_t level = from[i] >> (16 - 8 * c) & 255;
                to[c] = alpha % 255 ? MIN((level * 255 + alpha / 2) / alpha, 255) : level;
            }
        }
    }
    return WARP_OK;
}

static void close_svg(decoder *dec)
{
    svg_state *state = dec->state;
    g_clear_object(&state->handle);
    free(state->pixels);
}

static reduction reduce_svg(const decoder *dec, double shrink)
{
    return reduction_of_drawing(dec->header.shape, dec->header.drawing_size, shrink);
}

/* A parsed document is many times its text; groups and filters take further surfaces. librsvg
 * decodes an embedded picture whole and keeps a copy, after any conversion here. */
static double scratch_of_svg(const decoder *dec, reduction size)
{
    const svg_state *state = dec->state;
    return 36e6 + 32.0 * (double)dec->file.size + 36.0 * size.width * size.height +
           20 * state->embedded_pixels;
}

const reader svg_reader = {.state_size = sizeof(svg_state),
                           .open = open_svg,
                           .start = start_svg,
                           .read = read_svg,
                           .close = close_svg,
                           .reduce = reduce_svg,
                           .scratch_bytes = scratch_of_svg};
