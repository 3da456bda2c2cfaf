/* JPEG XL through libvips. */
#include "api/codec/chunks.h"
#include "api/codec/write/common/defaults.h"
#include "api/codec/write/common/vips_saver.h"

#define JXL_LEAST_EFFORT 3
#define JXL_SIGNATURE "\0\0\0\x0cJXL \r\n\x87\n"
#define JXL_FILE_TYPE "\0\0\0\024ftypjxl \0\0\0\0jxl "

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

static warp_status write_jxl(const write_target *target, const picture *pic)
{
    const encode_plan *plan = target->plan;
    VipsImage *image = saver_wrap(pic, plan);
    if (!image)
        return WARP_NO_MEMORY;
    if (plan->profile.size)
        vips_image_set_blob_copy(image, VIPS_META_ICC_NAME, plan->profile.data, plan->profile.size);
    void *data = NULL;
    size_t size = 0;
    /* Unless told to strip, a newer libvips makes up an EXIF block. */
    int failed = vips_jxlsave_buffer(image, &data, &size, "lossless", plan->lossless, "Q",
                                     plan->lossless ? 100 : plan->quality, "effort",
                                     MAX(plan->effort, JXL_LEAST_EFFORT),
#if VIPS_MAJOR_VERSION > 8 || VIPS_MINOR_VERSION >= 15
                                     "keep", VIPS_FOREIGN_KEEP_ICC,
#else
                                     "strip", !plan->profile.size,
#endif
                                     NULL);
    if (!failed && (target->meta->exif.size || target->meta->xmp.size))
        add_jxl_with_metadata(target->file, (byte_span){data, size}, target->meta);
    else
        file_buffer_add(target->file, data, size);
    g_free(data);
    g_object_unref(image);
    return saver_status(failed, plan);
}

static encode_memory memory(const encode_plan *plan)
{
    return plan_memory(plan, plan->effort > 7 ? 450 : plan->effort > 4 ? 170 : 130);
}

const writer jxl_writer = {
    .format = FORMAT_JXL,
    .max_side = WARP_MAX_SIDE,
    .has_alpha = true,
    .has_16_bits = true,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP,
    .quality = 80,
    .effort = 4,
    .saver = "jxlsave_buffer",
    .resolve = plan_keep_graphics_lossless,
    .memory = memory,
    .write = write_jxl,
};
