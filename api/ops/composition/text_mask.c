#include "api/ops/composition/text_mask.h"

#include <pango/pangoft2.h>
#include <string.h>

#include "api/ops/composition/font_map.h"
#include "core/base/numbers.h"

#define MAX_PIXELS 64e6
/* Fonts and Pango's own tables. */
#define FIXED_BYTES (8 << 20)

static double glyph_pixels(const text_mask_params *params)
{
    return (double)g_utf8_strlen(params->text, -1) * params->size * params->size;
}

/* Generous: a line may end at any space, and any line may be as long as the whole text. */
static double mask_pixels(const text_mask_params *params)
{
    double lines = 1, length = (double)g_utf8_strlen(params->text, -1);
    for (const char *at = params->text; *at; at = g_utf8_next_char(at))
        lines += g_unichar_isspace(g_utf8_get_char(at));
    return min_double(MAX_PIXELS, 4 * lines * (length + 4) * params->size * params->size);
}

size_t text_mask_bytes(const text_mask_params *params)
{
    return FIXED_BYTES +
           (size_t)(mask_pixels(params) + min_double(glyph_pixels(params), MAX_PIXELS));
}

static bool refuse_size(api_error *error)
{
    api_fail(error, 422, "invalid_argument",
             "the text is too large: size may be %d pixels at most, and the text may cover %.0f "
             "million; use a smaller size or less text",
             TEXT_MASK_MAX_SIZE, MAX_PIXELS / 1e6);
    return api_error_under(error, "size");
}

static void set_font(PangoLayout *layout, const text_mask_params *params)
{
    PangoFontDescription *font = pango_font_description_new();
    pango_font_description_set_family(font, params->family);
    pango_font_description_set_absolute_size(font, max_double(params->size, 1) * PANGO_SCALE);
    pango_font_description_set_weight(font, params->bold ? PANGO_WEIGHT_BOLD : PANGO_WEIGHT_NORMAL);
    pango_font_description_set_style(font,
                                     params->italic ? PANGO_STYLE_ITALIC : PANGO_STYLE_NORMAL);
    pango_layout_set_font_description(layout, font);
    pango_font_description_free(font);
}

static PangoLayout *lay_out(PangoFontMap *fonts, const text_mask_params *params)
{
    PangoContext *context = pango_font_map_create_context(fonts);
    PangoLayout *layout = pango_layout_new(context);
    g_object_unref(context);
    set_font(layout, params);
    if (params->wrap_width > 0) {
        pango_layout_set_width(layout, (int)(min_double(params->wrap_width, 1e6) * PANGO_SCALE));
        pango_layout_set_wrap(layout, PANGO_WRAP_WORD_CHAR);
    }
    if (strcmp(params->align, "left") != 0)
        pango_layout_set_alignment(
            layout, strcmp(params->align, "right") == 0 ? PANGO_ALIGN_RIGHT : PANGO_ALIGN_CENTER);
    pango_layout_set_text(layout, params->text, -1);
    return layout;
}

static bool render(text_mask *drawn, PangoLayout *layout, api_error *error)
{
    PangoRectangle ink, body;
    pango_layout_get_pixel_extents(layout, &ink, &body);
    int left = min_int(ink.x, body.x), top = min_int(ink.y, body.y);
    warp_shape shape = {max_int(max_int(ink.x + ink.width, body.x + body.width) - left, 1),
                        max_int(max_int(ink.y + ink.height, body.y + body.height) - top, 1), 1, 8};
    if ((double)shape.width * shape.height > MAX_PIXELS)
        return refuse_size(error);
    if (!api_check(error, warp_image_alloc(&drawn->mask, shape)))
        return false;
    memset(drawn->mask.data, 0, warp_shape_bytes(shape));
    drawn->body = (warp_box){body.x - left, body.y - top, body.width, body.height};
    FT_Bitmap bitmap = {.rows = shape.height,
                        .width = shape.width,
                        .pitch = (int)drawn->mask.stride,
                        .buffer = drawn->mask.data,
                        .num_grays = 256,
                        .pixel_mode = FT_PIXEL_MODE_GRAY};
    pango_ft2_render_layout(&bitmap, layout, -left, -top);
    drawn->lacks_glyphs = pango_layout_get_unknown_glyphs_count(layout) > 0;
    return true;
}

static bool has_fonts(void)
{
    FcFontSet *installed = FcConfigGetFonts(NULL, FcSetSystem);
    return installed && installed->nfont > 0;
}

bool text_mask_draw(text_mask *drawn, const text_mask_params *params, api_error *error)
{
    *drawn = (text_mask){0};
    if (params->size > TEXT_MASK_MAX_SIZE || glyph_pixels(params) > MAX_PIXELS)
        return refuse_size(error);
    if (!has_fonts())
        return api_fail(error, 422, "no_fonts",
                        "text needs a font, and this server has none; install one, such as "
                        "Debian's fonts-dejavu-core");
    font_map *fonts = font_map_take();
    PangoLayout *layout = lay_out(fonts->pango, params);
    bool ok = render(drawn, layout, error);
    g_object_unref(layout);
    font_map_return(fonts, glyph_pixels(params));
    return ok;
}
