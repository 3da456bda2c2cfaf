#include "api/codec/write/formats/vips_savers.h"

#include "api/codec/chunks.h"
#include "api/codec/vips_bridge.h"

#define JXL_LEAST_EFFORT 3
#define JXL_SIGNATURE "\0\0\0\x0cJXL \r\n\x87\n"
#define JXL_FILE_TYPE "\0\0\0\024ftypjxl \0\0\0\0jxl "

/* A new image with no metadata, which stops its saver if the job is cancelled. */
static VipsImage *wrap(const picture *pic, const write_settings *settings)
{
    VipsImage *image = pic->frame_count > 1 ? bridge_wrap_frames(pic->frames, pic->frame_count)
                                            : bridge_wrap(pic->frames);
    if (image)
        bridge_watch(image, settings->params.exec);
    return image;
}

static warp_status status_of(int failed, const write_settings *settings)
{
    if (warp_exec_cancelled(settings->params.exec))
        return WARP_CANCELLED;
    return failed ? WARP_SOURCE_FAILED : WARP_OK;
}

warp_status write_quantized_gif(const write_target *target, const picture *pic)
{
    const write_settings *settings = target->settings;
    VipsImage *image = wrap(pic, settings);
    if (!image)
        return WARP_NO_MEMORY;
    if (pic->frame_count > 1) {
        vips_image_set_array_int(image, "delay", target->delays, pic->frame_count);
        vips_image_set_int(image, "loop", MIN(target->plays, UINT16_MAX));
        vips_image_set_int(image, VIPS_META_PAGE_HEIGHT, pic->frames->height);
    }
    void *data = NULL;
    size_t size = 0;
    int failed =
        vips_gifsave_buffer(image, &data, &size, "effort", settings->effort + 1, "interlace",
                            settings->progressive, "dither", pic->palette_size ? 0.0 : 1.0, NULL);
    file_buffer_add(target->file, data, size);
    g_free(data);
    g_object_unref(image);
    return status_of(failed, settings);
}

static warp_status read_back(const picture *pic, void *png, size_t size, const warp_exec *exec)
{
    VipsImage *image = NULL, *shaped = NULL;
    if (vips_pngload_buffer(png, size, &image, "access", VIPS_ACCESS_SEQUENTIAL, NULL))
        return WARP_SOURCE_FAILED;
    /* The palette has alpha only if some colour needs it. */
    int channels = pic->frames->channels;
    int failed = image->Bands < channels
                     ? vips_bandjoin_const1(image, &shaped, 255, NULL)
                     : vips_extract_band(image, &shaped, 0, "n", channels, NULL);
    VipsRegion *region = failed ? NULL : vips_region_new(shaped);
    warp_status status = region ? WARP_OK : WARP_SOURCE_FAILED;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = bridge_pull_region(&pic->frames[i], region, 0, i * pic->frames->height, exec);
    g_clear_object(&region);
    g_clear_object(&shaped);
    g_object_unref(image);
    return status;
}

/* libvips offers its quantiser only inside savers, so the pixels go through a bare PNG. */
warp_status quantize_picture(const picture *pic, const write_settings *settings)
{
    color_table table = {0};
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = color_table_index(&table, NULL, &pic->frames[i], settings->params.exec);
    if (status != WARP_TOO_LARGE)
        return status;
    VipsImage *image = wrap(pic, settings);
    if (!image)
        return WARP_NO_MEMORY;
    void *png = NULL;
    size_t size = 0;
    status = status_of(vips_pngsave_buffer(image, &png, &size, "palette", TRUE, "bitdepth", 8,
                                           "compression", 0, "effort", settings->effort + 1, NULL),
                       settings);
    g_object_unref(image);
    if (status == WARP_OK)
        status = read_back(pic, png, size, settings->params.exec);
    g_free(png);
    return status;
}

/* `lead` zero bytes come before the body. */
static void add_box(file_buffer *file, const char *type, int lead, const void *body, size_t size)
{
    if (!size)
        return;
    file_buffer_add_big(file, 8 + lead + size, 4);
    file_buffer_add(file, type, 4);
    file_buffer_add_big(file, 0, lead);
    file_buffer_add(file, body, size);
}

/* Metadata needs the container, which libjxl leaves out when it can. */
static void add_jxl_with_metadata(file_buffer *file, byte_span coded, const metadata *meta)
{
    bool bare = !SPAN_HAS(coded, 0, JXL_SIGNATURE);
    size_t head = sizeof JXL_SIGNATURE - 1 + sizeof JXL_FILE_TYPE - 1;
    chunk box = {0};
    if (bare)
        file_buffer_add(file, JXL_SIGNATURE JXL_FILE_TYPE, head);
    while (!bare && chunk_next_box(&box, coded) && box.type != CHUNK_TYPE("jxlc") &&
           box.type != CHUNK_TYPE("jxlp"))
        continue;
    file_buffer_add(file, coded.data, box.start);
    add_box(file, "Exif", 4, meta->exif.data, meta->exif.size);
    add_box(file, "xml ", 0, meta->xmp.data, meta->xmp.size);
    if (bare)
        add_box(file, "jxlc", 0, coded.data, coded.size);
    else
        file_buffer_add(file, coded.data + box.start, coded.size - box.start);
}

warp_status write_jxl(const write_target *target, const picture *pic)
{
    const write_settings *settings = target->settings;
    VipsImage *image = wrap(pic, settings);
    if (!image)
        return WARP_NO_MEMORY;
    if (settings->profile.size)
        vips_image_set_blob_copy(image, VIPS_META_ICC_NAME, settings->profile.data,
                                 settings->profile.size);
    void *data = NULL;
    size_t size = 0;
    /* Unless told to strip, a newer libvips makes up an EXIF block. */
    int failed = vips_jxlsave_buffer(image, &data, &size, "lossless", settings->lossless, "Q",
                                     settings->lossless ? 100 : settings->quality, "effort",
                                     MAX(settings->effort, JXL_LEAST_EFFORT),
#if VIPS_MAJOR_VERSION > 8 || VIPS_MINOR_VERSION >= 15
                                     "keep", VIPS_FOREIGN_KEEP_ICC,
#else
                                     "strip", !settings->profile.size,
#endif
                                     NULL);
    if (!failed && (target->meta->exif.size || target->meta->xmp.size))
        add_jxl_with_metadata(target->file, (byte_span){data, size}, target->meta);
    else
        file_buffer_add(target->file, data, size);
    g_free(data);
    g_object_unref(image);
    return status_of(failed, settings);
}
