/* The formats that libvips encodes. */
#include "api/codec/library.h"
#include "api/codec/vips_bridge.h"
#include "api/codec/write/writer.h"

static void set_jpeg(VipsOperation *op, const write_settings *settings)
{
    g_object_set(op, "optimize_coding", settings->effort > 0, "interlace", settings->progressive,
                 "subsample_mode", settings->subsample, NULL);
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
    png_packing packing = png_packing_choose(pic->frames, bits, settings->effort);
    g_object_set(op, "compression", packing.level, "filter", packing.filter, "interlace",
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
        /* Asked for 10 bits, libheif 1.15 makes libaom abort. */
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

/* libwebp leaves the flag out if an animation's frames are opaque patches on a clear canvas, and
 * some readers then show that canvas black. */
static void flag_webp_alpha(const api_bytes *bytes)
{
    enum {
        FLAGS_AT = 20,
        ANIMATED = 0x02,
        ALPHA = 0x10
    };
    byte_span file = {bytes->data, bytes->size};
    if (SPAN_HAS(file, 12, "VP8X") && span_big(file, FLAGS_AT, 1) & ANIMATED)
        bytes->data[FLAGS_AT] |= ALPHA;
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
    if (settings->format == FORMAT_WEBP && warp_has_alpha(settings->shape.channels))
        flag_webp_alpha(bytes);
    return WARP_OK;
}
