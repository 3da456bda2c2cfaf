#include "api/ops/composition/emoji.h"

#include <hb-ot.h>
#include <math.h>
#include <vips/vips.h>

#include "api/ops/composition/layer.h"

static bool has_pictures(PangoFont *font)
{
    return font && hb_ot_color_has_png(hb_font_get_face(pango_font_get_hb_font(font)));
}

/* Adds a run's emoji, measured from the left end of its line's baseline. It starts at `x`. */
static void collect(GArray *found, const PangoLayoutRun *run, int line, int x)
{
    hb_font_t *font = pango_font_get_hb_font(run->item->analysis.font);
    for (int i = 0; i < run->glyphs->num_glyphs; i++) {
        const PangoGlyphInfo *glyph = &run->glyphs->glyphs[i];
        hb_glyph_extents_t box;
        if (hb_font_get_glyph_extents(font, glyph->glyph, &box) && box.width && box.height) {
            emoji one = {hb_ot_color_glyph_reference_png(font, glyph->glyph),
                         line,
                         {pango_units_to_double(x + glyph->geometry.x_offset + box.x_bearing),
                          pango_units_to_double(glyph->geometry.y_offset - box.y_bearing)},
                         {pango_units_to_double(box.width), pango_units_to_double(-box.height)}};
            if (hb_blob_get_length(one.png))
                g_array_append_val(found, one);
        }
        x += glyph->geometry.width;
    }
}

static void release(void *one)
{
    hb_blob_destroy(((emoji *)one)->png);
}

/* Gives a run the font of plain letters, and no glyphs. Its advances stay. */
static void blank_out(PangoLayoutRun *run, PangoLayout *layout)
{
    for (int i = 0; i < run->glyphs->num_glyphs; i++)
        if (!(run->glyphs->glyphs[i].glyph & PANGO_GLYPH_UNKNOWN_FLAG))
            run->glyphs->glyphs[i].glyph = PANGO_GLYPH_EMPTY;
    PangoFontDescription *plain =
        pango_font_description_copy(pango_layout_get_font_description(layout));
    pango_font_description_set_family(plain, "sans-serif");
    g_object_unref(run->item->analysis.font);
    run->item->analysis.font = pango_context_load_font(pango_layout_get_context(layout), plain);
    pango_font_description_free(plain);
}

/* Moves each emoji from its line's origin to its place in the layout. */
static void place_on_lines(GArray *found, PangoLayout *layout)
{
    PangoLayoutIter *lines = pango_layout_get_iter(layout);
    int line = 0;
    for (guint i = 0; i < found->len; i++) {
        emoji *one = &g_array_index(found, emoji, i);
        for (; line < one->line; line++)
            pango_layout_iter_next_line(lines);
        PangoRectangle extent;
        pango_layout_iter_get_line_extents(lines, NULL, &extent);
        one->corner.x += pango_units_to_double(extent.x);
        one->corner.y += pango_units_to_double(pango_layout_iter_get_baseline(lines));
    }
    pango_layout_iter_free(lines);
}

GArray *emoji_extract(PangoLayout *layout)
{
    GArray *found = g_array_new(FALSE, FALSE, sizeof(emoji));
    g_array_set_clear_func(found, release);
    int number = 0;
    for (GSList *line = pango_layout_get_lines(layout); line; line = line->next, number++) {
        int x = 0;
        for (GSList *at = ((PangoLayoutLine *)line->data)->runs; at; at = at->next) {
            PangoLayoutRun *run = at->data;
            if (has_pictures(run->item->analysis.font)) {
                collect(found, run, number, x);
                blank_out(run, layout);
            }
            x += pango_glyph_string_get_width(run->glyphs);
        }
    }
    place_on_lines(found, layout);
    return found;
}

warp_box emoji_box(const emoji *one)
{
    return (warp_box){(int)lround(one->corner.x), (int)lround(one->corner.y),
                      (int)fmax(round(one->size.x), 1), (int)fmax(round(one->size.y), 1)};
}

/* The caller frees its data with g_free. That is NULL on failure. */
static warp_image decode(hb_blob_t *png)
{
    unsigned size;
    void *bytes = (void *)hb_blob_get_data(png, &size);
    VipsImage *file = NULL, *srgb = NULL;
    warp_image image = {0};
    if (!vips_pngload_buffer(bytes, size, &file, NULL) &&
        !vips_colourspace(file, &srgb, VIPS_INTERPRETATION_sRGB, NULL))
        image = (warp_image){vips_image_write_to_memory(srgb, NULL),
                             (ptrdiff_t)VIPS_IMAGE_SIZEOF_LINE(srgb),
                             srgb->Xsize,
                             srgb->Ysize,
                             srgb->Bands,
                             8};
    g_clear_object(&srgb);
    g_clear_object(&file);
    return image;
}

bool emoji_draw(const warp_image *dst, int left, int top, const emoji *one, const warp_exec *exec,
                api_error *error)
{
    warp_image stored = decode(one->png);
    if (!stored.data)
        return api_fail(error, 500, "internal_error", "the server's emoji font is damaged");
    warp_box box = emoji_box(one);
    warp_stage stage = warp_stage_resize(stored.width, stored.height, box.width, box.height);
    warp_plan_params params = {.stages = &stage, .stage_count = 1, .interpolation = WARP_BICUBIC};
    layer scaled = {.x = box.x - left, .y = box.y - top, .opacity = 1};
    bool ok = api_check(error, warp_render(&scaled.image, &stored, &params, exec)) &&
              api_check(error, layer_draw(dst, &scaled, exec));
    warp_image_free(&scaled.image);
    g_free(stored.data);
    return ok;
}
