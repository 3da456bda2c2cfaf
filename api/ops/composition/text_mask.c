#include "api/ops/composition/text_mask.h"

#include <math.h>
#include <pango/pangoft2.h>
#include <string.h>

#include "api/ops/composition/emoji.h"
#include "api/ops/composition/font_map.h"
#include "api/ops/composition/layer.h"
#include "core/base/numbers.h"

#define MAX_PIXELS 64e6
#define LEAST_LEGIBLE 8 /* pixels to the em */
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

/* Text that may shrink starts from a size that is allowed, and that a line of it could have. */
static double largest_size(const text_mask_params *params)
{
    if (params->fit_height <= 0)
        return params->size;
    double allowed = floor(sqrt(MAX_PIXELS / ((double)g_utf8_strlen(params->text, -1) + 4)));
    return min_double(params->size, min_double(allowed, 2 * ceil(params->fit_height)));
}

static bool refuse_size(api_error *error)
{
    api_fail(error, 422, "invalid_argument",
             "the text is too large: size may be %d pixels at most, and the text may cover %.0f "
             "million; use a smaller size or less text",
             TEXT_MASK_MAX_SIZE, MAX_PIXELS / 1e6);
    return api_error_under(error, "size");
}

static void set_font(PangoLayout *layout, const text_mask_params *params, double size)
{
    PangoFontDescription *font = pango_font_description_new();
    pango_font_description_set_family(font, params->family);
    pango_font_description_set_absolute_size(font, max_double(size, 1) * PANGO_SCALE);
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
    set_font(layout, params, params->size);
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

static bool fits(PangoLayout *layout, const text_mask_params *params, double size)
{
    set_font(layout, params, size);
    g_array_unref(emoji_extract(layout));
    int width, height;
    pango_layout_get_size(layout, &width, &height);
    return pango_units_to_double(height) <= params->fit_height &&
           (params->wrap_width <= 0 || width <= pango_layout_get_width(layout));
}

/* Bisects for the largest size that fits, in whole pixels unless it is the one asked for. Gives 0
 * if there is none. */
static double fitting_size(PangoFontMap *fonts, const text_mask_params *params, PangoWrapMode wrap)
{
    PangoLayout *layout = lay_out(fonts, params);
    pango_layout_set_wrap(layout, wrap);
    double size = largest_size(params);
    if (!fits(layout, params, size)) {
        int low = 0, high = (int)ceil(size);
        while (high - low > 1) {
            int middle = (low + high) / 2;
            *(fits(layout, params, middle) ? &low : &high) = middle;
        }
        size = low;
    }
    g_object_unref(layout);
    return size;
}

/* The box around both. */
static warp_box enclosing(warp_box a, warp_box b)
{
    int left = min_int(a.x, b.x), top = min_int(a.y, b.y);
    return (warp_box){left, top, max_int(a.x + a.width, b.x + b.width) - left,
                      max_int(a.y + a.height, b.y + b.height) - top};
}

/* Fills in `body`, and gives the place of the whole image in the layout. */
static warp_box measure(text_mask *drawn, PangoLayout *layout, const GArray *emojis)
{
    PangoRectangle letters, lines;
    pango_layout_get_pixel_extents(layout, &letters, &lines);
    warp_box ink = {letters.x, letters.y, letters.width, letters.height};
    for (guint i = 0; i < emojis->len; i++)
        ink = enclosing(ink, emoji_box(&g_array_index(emojis, emoji, i)));
    warp_box body = {lines.x, lines.y, lines.width, lines.height}, whole = enclosing(ink, body);
    drawn->body = (warp_box){body.x - whole.x, body.y - whole.y, body.width, body.height};
    return (warp_box){whole.x, whole.y, max_int(whole.width, 1), max_int(whole.height, 1)};
}

static bool allocate_clear(warp_image *image, warp_box box, int channels, api_error *error)
{
    warp_shape shape = {box.width, box.height, channels, 8};
    if ((double)shape.width * shape.height > MAX_PIXELS)
        return refuse_size(error);
    if (!api_check(error, warp_image_alloc(image, shape)))
        return false;
    memset(image->data, 0, warp_shape_bytes(shape));
    return true;
}

static bool draw_letters(warp_image *mask, PangoLayout *layout, warp_box box, api_error *error)
{
    if (!allocate_clear(mask, box, 1, error))
        return false;
    FT_Bitmap bitmap = {.rows = box.height,
                        .width = box.width,
                        .pitch = (int)mask->stride,
                        .buffer = mask->data,
                        .num_grays = 256,
                        .pixel_mode = FT_PIXEL_MODE_GRAY};
    pango_ft2_render_layout(&bitmap, layout, -box.x, -box.y);
    return true;
}

/* Replaces the mask with RGBA. */
static bool add_emoji(warp_image *image, const GArray *emojis, warp_box box, warp_color color,
                      const warp_exec *exec, api_error *error)
{
    color.a = 255;
    layer letters = {.image = *image, .ink = &color, .opacity = 1};
    *image = (warp_image){0};
    bool ok =
        allocate_clear(image, box, 4, error) && api_check(error, layer_draw(image, &letters, exec));
    warp_image_free(&letters.image);
    for (guint i = 0; ok && i < emojis->len; i++)
        ok = emoji_draw(image, box.x, box.y, &g_array_index(emojis, emoji, i), exec, error);
    return ok;
}

static bool has_fonts(void)
{
    FcFontSet *installed = FcConfigGetFonts(NULL, FcSetSystem);
    return installed && installed->nfont > 0;
}

bool text_mask_has_emoji(const text_mask_params *params)
{
    if (!has_fonts())
        return false;
    /* The choice of fonts depends on neither the size nor the line breaks. */
    text_mask_params small = *params;
    small.size = 16;
    small.wrap_width = 0;
    font_map *fonts = font_map_take();
    PangoLayout *layout = lay_out(fonts->pango, &small);
    GArray *emojis = emoji_extract(layout);
    bool any = emojis->len > 0;
    g_array_unref(emojis);
    g_object_unref(layout);
    font_map_return(fonts, 1, 0);
    return any;
}

size_t text_mask_bytes(const text_mask_params *params)
{
    text_mask_params largest = *params;
    largest.size = largest_size(params);
    /* With emoji: the mask and RGBA, or RGBA and one emoji. */
    double copies = text_mask_has_emoji(params) ? 8 : 1;
    return FIXED_BYTES + (size_t)(copies * mask_pixels(&largest) +
                                  min_double(glyph_pixels(&largest), MAX_PIXELS));
}

static bool render(text_mask *drawn, PangoFontMap *fonts, const text_mask_params *params,
                   const warp_exec *exec, api_error *error)
{
    PangoLayout *layout = lay_out(fonts, params);
    GArray *emojis = emoji_extract(layout);
    warp_box box = measure(drawn, layout, emojis);
    drawn->lacks_glyphs = pango_layout_get_unknown_glyphs_count(layout) > 0;
    bool ok = draw_letters(&drawn->image, layout, box, error) &&
              (!emojis->len || add_emoji(&drawn->image, emojis, box, params->color, exec, error));
    if (!ok)
        warp_image_free(&drawn->image);
    g_array_unref(emojis);
    g_object_unref(layout);
    return ok;
}

bool text_mask_draw(text_mask *drawn, const text_mask_params *params, const warp_exec *exec,
                    api_error *error)
{
    *drawn = (text_mask){0};
    text_mask_params fitted = *params;
    fitted.size = largest_size(params);
    if (fitted.size > TEXT_MASK_MAX_SIZE || glyph_pixels(&fitted) > MAX_PIXELS)
        return refuse_size(error);
    if (!has_fonts())
        return api_fail(error, 422, "no_fonts",
                        "text needs a font, and this server has none; install one, such as "
                        "Debian's fonts-dejavu-core");
    font_map *fonts = font_map_take();
    int sizes = 1;
    if (params->fit_height > 0) {
        sizes += 2 * (int)ceil(log2(fitted.size + 1));
        fitted.size = fitting_size(fonts->pango, params, PANGO_WRAP_WORD);
        /* A long word, such as a URL, is better broken than too small to read. */
        if (fitted.size < LEAST_LEGIBLE)
            fitted.size = fitting_size(fonts->pango, params, PANGO_WRAP_WORD_CHAR);
        drawn->overflows = fitted.size == 0;
    }
    bool ok = render(drawn, fonts->pango, &fitted, exec, error);
    font_map_return(fonts, sizes, glyph_pixels(&fitted));
    return ok;
}
