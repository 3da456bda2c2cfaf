/* Replaces what librsvg draws wrongly or not at all, and notes what cannot be replaced. */
#include <math.h>

#include "api/codec/decoder.h"
#include "api/codec/read/svg/document.h"
#include "api/codec/vips_bridge.h"

/* Of all the embedded pictures that are converted to PNG. */
#define MAX_CONVERTED_PIXELS 32e6
#define MAX_EMBEDDED_DRAWING_SIDE 2048
/* How much of a data: URL is decoded to find a picture's size. */
#define MAX_HEADER_TEXT (2 << 20)

typedef struct rewriting {
    svg_document *doc;
    const svg_rewrite_params *params;
    warp_point viewport; /* in the root's units */
    double pixels_left;
    GHashTable *symbols; /* the ids of those without a viewBox */
    int added_symbols;
} rewriting;

static void remove_attribute(xmlNode *node, const char *name)
{
    for (xmlAttr *each = node->properties, *next; each; each = next) {
        next = each->next;
        if (xmlStrEqual(each->name, BAD_CAST name))
            xmlRemoveProp(each);
    }
}

/* A prefix that is not declared stays in the name, where the checks here would miss it. */
static void drop_undeclared_prefixes(xmlNode *node)
{
    if (xmlStrchr(node->name, ':'))
        xmlNodeSetName(node, BAD_CAST "metadata");
    for (xmlAttr *each = node->properties, *next; each; each = next) {
        next = each->next;
        if (g_str_has_suffix((char *)each->name, ":href"))
            xmlNodeSetName((xmlNode *)each, BAD_CAST "href");
        else if (xmlStrchr(each->name, ':'))
            xmlRemoveProp(each);
    }
}

/* An element may have both href and xlink:href. This leaves one, or for NULL none. */
static void set_link(xmlNode *node, const char *link)
{
    g_autofree char *copy = g_strdup(link);
    remove_attribute(node, "href");
    if (copy)
        xmlSetProp(node, BAD_CAST "href", BAD_CAST copy);
}

static GBytes *read_data_url(const char *url)
{
    const char *comma = strchr(url, ',');
    if (g_ascii_strncasecmp(url, "data:", 5) != 0 || !comma)
        return NULL;
    GBytes *bytes = g_uri_unescape_bytes(comma + 1, -1, NULL, NULL);
    if (!bytes)
        bytes = g_bytes_new(comma + 1, strlen(comma + 1));
    if (!g_strstr_len(url, comma - url, ";base64"))
        return bytes;
    size_t size;
    g_autofree char *text = g_bytes_unref_to_data(bytes, &size);
    guchar *data = g_malloc(size / 4 * 3 + 6);
    int pending = 0;
    guint bits = 0;
    size = size ? g_base64_decode_step(text, size, data, &pending, &bits) : 0;
    /* Browsers do not ask for the padding. */
    if (pending > 1)
        size += g_base64_decode_step("==", 4 - pending, data + size, &pending, &bits);
    return g_bytes_new_take(data, size);
}

double svg_embedded_pixels(byte_span file, const warp_exec *exec)
{
    double pixels = 0;
    json_t *input = json_pack("{sb}", "allow_truncated", true);
    const uint8_t *at = file.data, *end = at + file.size;
    while (!warp_exec_cancelled(exec) && (at = memmem(at, end - at, ";base64,", 8))) {
        g_autoptr(GString) url = g_string_new("data:");
        /* Line breaks may be written as character references. */
        for (bool in_reference = false; at < end && !strchr("\"')<", *at); at++) {
            in_reference |= *at == '&';
            if (!in_reference && url->len < MAX_HEADER_TEXT)
                g_string_append_c(url, (char)*at);
            in_reference &= *at != ';';
        }
        g_autoptr(GBytes) start = read_data_url(url->str);
        decoder_params params = {.input = input, .exec = exec};
        params.data = g_bytes_get_data(start, &params.size);
        decoder *dec = params.data ? decoder_open(&params, &(api_error){0}) : NULL;
        if (dec)
            pixels += (double)decoder_header(dec)->shape.width * decoder_header(dec)->shape.height;
        decoder_free(dec);
    }
    json_decref(input);
    return pixels;
}

/* The first frame, upright and in sRGB; NULL on failure. */
static GBytes *convert_to_png(rewriting *state, decoder *dec, double shrink)
{
    const warp_exec *exec = state->params->exec;
    warp_source source = decoder_describe(dec, shrink);
    warp_image image = {0};
    api_error error;
    color_profile *profile = decoder_profile(dec);
    state->pixels_left -= (double)source.image.width * source.image.height;
    bool ok = state->pixels_left >= 0 && decoder_start(&source, dec, 0, shrink, &error) &&
              warp_image_alloc(&image, warp_image_shape(&source.image)) == WARP_OK &&
              source.read(source.opaque, &image, 0, 0) == WARP_OK &&
              (!profile || profile_to_srgb(profile, &image, exec, &error));
    VipsImage *stored = ok ? bridge_wrap(&image) : NULL, *upright = NULL;
    void *png = NULL;
    size_t size = 0;
    if (stored)
        vips_image_set_int(stored, VIPS_META_ORIENTATION, decoder_header(dec)->orientation);
    ok = stored && !vips_autorot(stored, &upright, NULL) &&
         !vips_pngsave_buffer(upright, &png, &size, "compression", 1, NULL);
    g_clear_object(&upright);
    g_clear_object(&stored);
    warp_image_free(&image);
    return ok ? g_bytes_new_take(png, size) : NULL;
}

/* An embedded SVG is drawn at twice the size that it shows at, since transforms are not known. */
static double shrink_for(const rewriting *state, const xmlNode *node, warp_shape own)
{
    warp_point view = state->viewport;
    double shown = MAX(svg_length(svg_attribute(node, "width"), view.x, SVG_FONT_SIZE),
                       svg_length(svg_attribute(node, "height"), view.y, SVG_FONT_SIZE));
    double side = 2 * shown * state->params->scale * state->params->size.x / MAX(view.x, 1e-6);
    return MAX(own.width, own.height) / CLAMP(side, 16, MAX_EMBEDDED_DRAWING_SIDE);
}

/* librsvg gets only PNG and JPEG, under their true types. What else it reads depends on the modules
 * installed, and an SVG would escape the checks of this one. */
static bool embed_image(rewriting *state, xmlNode *node, const char *url)
{
    g_autoptr(GBytes) file = read_data_url(url);
    json_t *input = json_pack("{sb}", SVG_EMBEDDED_KEY, true);
    decoder_params params = {.input = input,
                             .allowed = state->params->is_embedded ? 0 : FORMAT_BIT(FORMAT_SVG),
                             .exec = state->params->exec};
    params.data = file ? g_bytes_get_data(file, &params.size) : NULL;
    api_error error;
    decoder *dec = params.data && input ? decoder_open(&params, &error) : NULL;
    g_autoptr(GBytes) embedded = NULL;
    image_format format = FORMAT_PNG;
    if (dec) {
        const image_header *header = decoder_header(dec);
        warp_shape own = header->shape;
        bool is_plain = (header->format == FORMAT_PNG || header->format == FORMAT_JPEG) &&
                        header->orientation == 1 && !decoder_profile(dec);
        if (!svg_attribute(node, "width") && !svg_attribute(node, "height")) {
            svg_set(node, "width", "%d", header->orientation > 4 ? own.height : own.width);
            svg_set(node, "height", "%d", header->orientation > 4 ? own.width : own.height);
        }
        format = is_plain ? header->format : FORMAT_PNG;
        double shrink = header->format == FORMAT_SVG ? shrink_for(state, node, own) : 1;
        embedded = is_plain ? g_bytes_ref(file) : convert_to_png(state, dec, shrink);
        state->doc->dropped |= (header->warnings & WARNING_BIT(WARNING_CONTENT_DROPPED)) != 0;
    }
    decoder_free(dec);
    json_decref(input);
    if (!embedded)
        return false;
    g_autofree char *text =
        g_base64_encode(g_bytes_get_data(embedded, NULL), g_bytes_get_size(embedded));
    set_link(node, NULL);
    svg_set(node, "href", "data:%s;base64,%s", format_describe(format)->media_type, text);
    return true;
}

/* librsvg takes percentages in a symbol without a viewBox to be of the whole drawing. So the symbol
 * is shown through another, whose viewBox is the size of this use of it. */
static void size_symbol(rewriting *state, xmlNode *use, const char *link)
{
    double width = svg_length(svg_attribute(use, "width"), 0, SVG_FONT_SIZE);
    double height = svg_length(svg_attribute(use, "height"), 0, SVG_FONT_SIZE);
    if (width <= 0 || height <= 0 || !g_hash_table_contains(state->symbols, link + 1))
        return;
    xmlNode *symbol = svg_add(state->doc, state->doc->root, "symbol");
    svg_set(symbol, "id", "imgwarp-symbol-%d", ++state->added_symbols);
    svg_set(symbol, "viewBox", "0 0 %.9g %.9g", width, height);
    svg_set(symbol, "overflow", "visible");
    set_link(svg_add(state->doc, symbol, "use"), link);
    set_link(use, NULL);
    svg_set(use, "href", "#imgwarp-symbol-%d", state->added_symbols);
}

static void rewrite_link(rewriting *state, xmlNode *node)
{
    const char *link = svg_attribute(node, "href");
    if (!link)
        return;
    link += strspn(link, " \t\r\n");
    bool is_image = svg_is(node, "image") || svg_is(node, "feImage");
    if (*link == '#') {
        set_link(node, link);
        if (svg_is(node, "use"))
            size_symbol(state, node, svg_attribute(node, "href"));
    } else if (!is_image || !embed_image(state, node, link)) {
        state->doc->dropped |= *link && (is_image || svg_is(node, "use") ||
                                         xmlStrEqual(node->name, BAD_CAST "include"));
        set_link(node, NULL);
    }
}

static void rewrite_element(rewriting *state, xmlNode *node)
{
    svg_document *doc = state->doc;
    drop_undeclared_prefixes(node);
    /* Browsers ignore it. With it, draw.io shows other programs a notice instead of labels. */
    remove_attribute(node, "requiredFeatures");
    /* One that needs an extension, such as Illustrator's, has an alternative beside it. */
    const char *extension = svg_attribute(node, "requiredExtensions");
    if (svg_is(node, "foreignObject") && (!extension || strstr(extension, "xhtml"))) {
        remove_attribute(node, "requiredExtensions");
        svg_convert_label(doc, node, state->viewport);
    }
    doc->dropped |= svg_is(node, "textPath") || svg_is(node, "font-face");
    svg_compute_styles(doc, node);
    rewrite_link(state, node);
}

void svg_rewrite(svg_document *doc, const svg_rewrite_params *params)
{
    warp_rect box = svg_view_box(doc);
    warp_point view = {box.right - box.left, box.bottom - box.top};
    g_autoptr(GHashTable) symbols = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    rewriting state = {doc, params, view.x ? view : params->size, MAX_CONVERTED_PIXELS, symbols, 0};
    for (xmlNode *node = doc->root; node; node = svg_next(node))
        if (svg_is(node, "symbol") && svg_attribute(node, "id") && !svg_attribute(node, "viewBox"))
            g_hash_table_add(symbols, g_strdup(svg_attribute(node, "id")));
    svg_read_styles(doc);
    const char *behind = svg_style(doc, doc->root, "background-color");
    doc->background = behind = behind ? behind : svg_style(doc, doc->root, "background");
    doc->dropped |= behind && strstr(behind, "gradient(");
    /* librsvg's default is 12. */
    if (!svg_attribute(doc->root, "font-size"))
        svg_set(doc->root, "font-size", "%g", SVG_FONT_SIZE);
    for (xmlNode *node = doc->root; node && !warp_exec_cancelled(params->exec);
         node = svg_next(node))
        rewrite_element(&state, node);
    if (params->size.x) {
        svg_set(doc->root, "width", "%.17g", params->size.x);
        svg_set(doc->root, "height", "%.17g", params->size.y);
    }
}
