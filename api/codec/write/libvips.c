/* The formats that libvips encodes. */
#include "api/codec/library.h"
#include "api/codec/vips_bridge.h"
#include "api/codec/write/writer.h"

static void set_jpeg(VipsOperation *op, const write_settings *settings)
{
    g_object_set(op, "optimize_coding", settings->effort > 0, "interlace", settings->progressive,
                 "subsample_mode", settings->subsample, NULL);
}

/* Whether most pixels repeat their neighbour, as in diagrams and screenshots. */
static bool is_flat(const warp_image *frame)
{
    size_t repeats = 0, seen = 0, pixel = warp_image_pixel_bytes(frame);
    for (int y = 0; y < frame->height; y += 1 + frame->height / 32) {
        for (int x = 1; x < frame->width; x++, seen++)
            repeats +=
                !memcmp(warp_image_pixel(frame, x, y), warp_image_pixel(frame, x - 1, y), pixel);
    }
    return 4 * repeats > 3 * seen;
}

/* The bits of an index into the picture's palette; 0 if it has none, or alpha overfills it. */
static int palette_bits(const picture *pic, const write_settings *settings)
{
    color_table table = {0};
    if (!pic->palette_size || pic->frames->depth != 8 ||
        color_table_index(&table, NULL, pic->frames, settings->exec) != WARP_OK)
        return 0;
    return table.count <= 2 ? 1 : table.count <= 4 ? 2 : table.count <= 16 ? 4 : 8;
}

static void set_png(VipsOperation *op, const picture *pic, const write_settings *settings)
{
    int bits = palette_bits(pic, settings);
    /* Flat pictures pack best unfiltered, and quickly at any level. Photographs gain more from a
     * filter than from a long search. */
    bool flat = bits || is_flat(pic->frames);
    VipsForeignPngFilter filter = flat                   ? VIPS_FOREIGN_PNG_FILTER_NONE
                                  : settings->effort > 5 ? VIPS_FOREIGN_PNG_FILTER_ALL
                                                         : VIPS_FOREIGN_PNG_FILTER_SUB;
    int level = flat ? MIN(settings->effort + 2, 9) : settings->effort;
    g_object_set(op, "compression", MAX(level, 1), "filter", filter, "interlace",
                 settings->progressive, "bitdepth", bits ? bits : pic->frames->depth, NULL);
    if (bits)
        g_object_set(op, "palette", TRUE, "Q", 100, "dither", 0.0, NULL);
}

static void set_options(VipsOperation *op, const picture *pic, const write_settings *settings)
{
    int effort = settings->effort;
    g_object_set(op, "strip", settings->metadata != METADATA_KEEP && !settings->profile.size, NULL);
    if (settings->quality)
        g_object_set(op, "Q", settings->quality, NULL);
    switch (settings->format) {
    case FORMAT_JPEG:
        set_jpeg(op, settings);
        break;
    case FORMAT_PNG:
        set_png(op, pic, settings);
        break;
    case FORMAT_WEBP:
        g_object_set(op, "lossless", settings->lossless, "effort", MIN(effort, 6),
                     "smart_subsample", settings->subsample == VIPS_FOREIGN_SUBSAMPLE_OFF, NULL);
        break;
    case FORMAT_GIF:
        g_object_set(op, "effort", effort + 1, "interlace", settings->progressive, "dither",
                     pic->palette_size ? 0.0 : 1.0, NULL);
        break;
    case FORMAT_TIFF:
        g_object_set(op, "compression",
                     effort ? VIPS_FOREIGN_TIFF_COMPRESSION_DEFLATE
                            : VIPS_FOREIGN_TIFF_COMPRESSION_NONE,
                     "bigtiff", warp_shape_bytes(settings->shape) > INT32_MAX, NULL);
        break;
    case FORMAT_AVIF:
        g_object_set(op, "compression", VIPS_FOREIGN_HEIF_COMPRESSION_AV1, "bitdepth", 8, "effort",
                     effort, "lossless", settings->lossless, "subsample_mode",
                     settings->lossless ? VIPS_FOREIGN_SUBSAMPLE_OFF : settings->subsample, NULL);
        break;
    default:
        g_object_set(op, "lossless", settings->lossless, "effort", MAX(effort, 3), NULL);
    }
}

static bool save(api_bytes *bytes, VipsImage *image, const picture *pic,
                 const write_settings *settings)
{
    VipsOperation *op = vips_operation_new(library_saver(settings->format));
    if (!op)
        return false;
    g_object_set(op, "in", image, NULL);
    set_options(op, pic, settings);
    VipsArea *area = NULL;
    if (!vips_object_build(VIPS_OBJECT(op)))
        g_object_get(op, "buffer", &area, NULL);
    if (area) {
        /* The bytes change hands: GLib allocates with malloc. */
        *bytes = (api_bytes){area->data, area->length};
        area->free_fn = NULL;
        vips_area_unref(area);
    }
    vips_object_unref_outputs(VIPS_OBJECT(op));
    g_object_unref(op);
    return area;
}

warp_status write_with_libvips(api_bytes *bytes, const picture *pic, const write_settings *settings)
{
    if (warp_exec_cancelled(settings->exec))
        return WARP_CANCELLED;
    VipsImage *image = pic->frame_count > 1 ? bridge_wrap_frames(pic->frames, pic->frame_count)
                                            : bridge_wrap(pic->frames);
    if (!image)
        return WARP_NO_MEMORY;
    metadata_attach(image, settings, pic->frame_count);
    bridge_watch(image, settings->exec);
    bool saved = save(bytes, image, pic, settings);
    g_object_unref(image);
    if (!saved)
        return warp_exec_cancelled(settings->exec) ? WARP_CANCELLED : WARP_SOURCE_FAILED;
    if (settings->metadata != METADATA_KEEP)
        metadata_drop_exif(bytes, settings->format);
    return WARP_OK;
}
