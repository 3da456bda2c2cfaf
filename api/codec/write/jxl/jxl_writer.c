/* JPEG XL through libjxl. Viewers take the orientation from the coded header and not from EXIF, and
 * libvips' saver cannot set it there. */
#include "api/codec/dynamic/libjxl.h"
#include "api/codec/write/common/defaults.h"

#define JXL_LEAST_EFFORT 3
#define OUTPUT_STEP 65536

static bool set_header(const libjxl_functions *lib, JxlEncoder *codec, const encode_plan *plan)
{
    warp_shape shape = plan->shape;
    JxlBasicInfo info;
    lib->JxlEncoderInitBasicInfo(&info);
    info.xsize = shape.width;
    info.ysize = shape.height;
    info.bits_per_sample = shape.depth;
    info.num_color_channels = warp_color_channels(shape.channels);
    info.num_extra_channels = warp_has_alpha(shape.channels);
    info.alpha_bits = info.num_extra_channels * shape.depth;
    info.uses_original_profile = plan->lossless;
    info.orientation = (JxlOrientation)plan->orientation;
    JxlColorEncoding srgb;
    lib->JxlColorEncodingSetToSRGB(&srgb, info.num_color_channels == 1);
    return lib->JxlEncoderSetBasicInfo(codec, &info) == JXL_ENC_SUCCESS &&
           (plan->profile.size
                ? lib->JxlEncoderSetICCProfile(codec, plan->profile.data, plan->profile.size)
                : lib->JxlEncoderSetColorEncoding(codec, &srgb)) == JXL_ENC_SUCCESS;
}

/* `lead` zero bytes come before the body. */
static bool add_box(const libjxl_functions *lib, JxlEncoder *codec, const char *type, int lead,
                    const file_buffer *body)
{
    if (!body->size)
        return true;
    file_buffer box = {0};
    file_buffer_add_big(&box, 0, lead);
    file_buffer_add(&box, body->data, body->size);
    bool ok = !box.failed && lib->JxlEncoderUseBoxes(codec) == JXL_ENC_SUCCESS &&
              lib->JxlEncoderAddBox(codec, type, box.data, box.size, JXL_FALSE) == JXL_ENC_SUCCESS;
    file_buffer_clear(&box);
    return ok;
}

/* The Butteraugli distance, on the scale of cjxl and libvips. */
static float distance_for(int quality)
{
    return (float)(quality >= 30 ? 0.1 + (100 - quality) * 0.09
                                 : (53.0 / 3000 * quality - 23.0 / 20) * quality + 25);
}

static bool add_frame(const libjxl_functions *lib, JxlEncoder *codec, const encode_plan *plan,
                      const warp_image *image)
{
    JxlEncoderFrameSettings *settings = lib->JxlEncoderFrameSettingsCreate(codec, NULL);
    JxlPixelFormat format = {image->channels, image->depth == 8 ? JXL_TYPE_UINT8 : JXL_TYPE_UINT16,
                             JXL_NATIVE_ENDIAN, .align = image->stride};
    size_t size = (size_t)image->stride * (image->height - 1) +
                  (size_t)image->width * warp_image_pixel_bytes(image);
    return settings &&
           lib->JxlEncoderFrameSettingsSetOption(settings, JXL_ENC_FRAME_SETTING_EFFORT,
                                                 MAX(plan->effort, JXL_LEAST_EFFORT)) ==
               JXL_ENC_SUCCESS &&
           (plan->lossless
                ? lib->JxlEncoderSetFrameLossless(settings, JXL_TRUE)
                : lib->JxlEncoderSetFrameDistance(settings, distance_for(plan->quality))) ==
               JXL_ENC_SUCCESS &&
           lib->JxlEncoderAddImageFrame(settings, &format, image->data, size) == JXL_ENC_SUCCESS;
}

static warp_status take_output(const libjxl_functions *lib, JxlEncoder *codec,
                               const write_target *target)
{
    lib->JxlEncoderCloseInput(codec);
    JxlEncoderStatus status = JXL_ENC_NEED_MORE_OUTPUT;
    while (status == JXL_ENC_NEED_MORE_OUTPUT) {
        if (warp_exec_cancelled(target->plan->request.exec))
            return WARP_CANCELLED;
        size_t room = OUTPUT_STEP;
        uint8_t *next = file_buffer_reserve(target->file, room);
        if (!next)
            return WARP_NO_MEMORY;
        status = lib->JxlEncoderProcessOutput(codec, &next, &room);
        target->file->size += OUTPUT_STEP - room;
    }
    return status == JXL_ENC_SUCCESS ? WARP_OK : WARP_SOURCE_FAILED;
}

static warp_status write_jxl(const write_target *target, const picture *pic)
{
    const libjxl_functions *lib = libjxl_load();
    JxlEncoder *codec = lib ? lib->JxlEncoderCreate(NULL) : NULL;
    if (!codec)
        return WARP_SOURCE_FAILED;
    /* An EXIF box starts with the offset of its TIFF header. */
    bool ok = set_header(lib, codec, target->plan) &&
              add_box(lib, codec, "Exif", 4, &target->meta->exif) &&
              add_box(lib, codec, "xml ", 0, &target->meta->xmp) &&
              add_frame(lib, codec, target->plan, pic->frames);
    warp_status status = ok ? take_output(lib, codec, target) : WARP_SOURCE_FAILED;
    lib->JxlEncoderDestroy(codec);
    return status;
}

static bool is_installed(void)
{
    return libjxl_load() != NULL;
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
    .is_installed = is_installed,
    .resolve = plan_keep_graphics_lossless,
    .memory = memory,
    .write = write_jxl,
};
