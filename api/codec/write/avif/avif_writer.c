/* AVIF through libavif and libaom, since libheif writes no sequences. Uses only what libavif 0.11
 * and 1.x have in common. */
#include <stdio.h>

#include "api/codec/dynamic/libavif.h"
#include "api/codec/write/common/defaults.h"

#define FASTEST_SPEED 9

/* The setters copy, and return nothing before libavif 1.0. */
static bool set_metadata(const libavif_functions *lib, avifImage *image, const write_target *target)
{
    byte_span profile = target->plan->profile;
    const metadata *meta = target->meta;
    if (profile.size)
        (void)lib->avifImageSetProfileICC(image, profile.data, profile.size);
    if (meta->exif.size)
        (void)lib->avifImageSetMetadataExif(image, meta->exif.data, meta->exif.size);
    if (meta->xmp.size)
        (void)lib->avifImageSetMetadataXMP(image, meta->xmp.data, meta->xmp.size);
    return image->icc.size == profile.size && image->exif.size == meta->exif.size &&
           image->xmp.size == meta->xmp.size;
}

static bool subsamples(const encode_plan *plan)
{
    return !plan->lossless && plan_subsamples(plan);
}

static avifImage *create_image(const libavif_functions *lib, const encode_plan *plan)
{
    avifImage *image = lib->avifImageCreate(plan->shape.width, plan->shape.height, 8,
                                            subsamples(plan) ? AVIF_PIXEL_FORMAT_YUV420
                                                             : AVIF_PIXEL_FORMAT_YUV444);
    if (!image)
        return NULL;
    if (!plan->profile.size) {
        image->colorPrimaries = AVIF_COLOR_PRIMARIES_BT709;
        image->transferCharacteristics = AVIF_TRANSFER_CHARACTERISTICS_SRGB;
    }
    image->matrixCoefficients =
        plan->lossless ? AVIF_MATRIX_COEFFICIENTS_IDENTITY : AVIF_MATRIX_COEFFICIENTS_BT601;
    return image;
}

static void configure(const libavif_functions *lib, avifEncoder *encoder,
                      const write_target *target)
{
    const encode_plan *plan = target->plan;
    encoder->codecChoice = AVIF_CODEC_CHOICE_AOM;
    encoder->maxThreads = 1;
    encoder->speed = FASTEST_SPEED - plan->effort;
    encoder->timescale = 1000;
    encoder->minQuantizer = encoder->minQuantizerAlpha = AVIF_QUANTIZER_BEST_QUALITY;
    encoder->maxQuantizer = encoder->maxQuantizerAlpha =
        plan->lossless ? AVIF_QUANTIZER_LOSSLESS : AVIF_QUANTIZER_WORST_QUALITY;
    if (plan->lossless)
        return;
    /* Constant quality, on the scale that libheif and its users have. */
    char level[16];
    snprintf(level, sizeof level, "%d",
             ((100 - plan->quality) * AVIF_QUANTIZER_WORST_QUALITY + 50) / 100);
    const char *const options[][2] = {{"end-usage", "q"}, {"cq-level", level}, {"tune", "ssim"}};
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        (void)lib->avifEncoderSetCodecSpecificOption(encoder, options[i][0], options[i][1]);
}

static void set_plays(avifEncoder *encoder, const write_target *target)
{
#if AVIF_VERSION_MAJOR >= 1
    encoder->repetitionCount = target->plays ? target->plays - 1 : AVIF_REPETITION_COUNT_INFINITE;
#else
    (void)encoder;
    if (target->plays)
        plan_warn(target->plan, WARNING_METADATA_DROPPED);
#endif
}

static bool add_frame(const libavif_functions *lib, avifEncoder *encoder, avifImage *image,
                      const warp_image *frame, int delay)
{
    avifRGBImage rgb;
    lib->avifRGBImageSetDefaults(&rgb, image);
    rgb.format = frame->channels == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
    rgb.pixels = frame->data;
    rgb.rowBytes = (uint32_t)frame->stride;
    return lib->avifImageRGBToYUV(image, &rgb) == AVIF_RESULT_OK &&
           lib->avifEncoderAddImage(encoder, image, delay ? delay : 1,
                                    delay ? AVIF_ADD_IMAGE_FLAG_NONE
                                          : AVIF_ADD_IMAGE_FLAG_SINGLE) == AVIF_RESULT_OK;
}

static warp_status encode(const libavif_functions *lib, avifEncoder *encoder, avifImage *image,
                          const write_target *target, const picture *pic)
{
    bool animated = pic->frame_count > 1;
    configure(lib, encoder, target);
    if (animated)
        set_plays(encoder, target);
    for (int i = 0; i < pic->frame_count; i++) {
        if (warp_exec_cancelled(target->plan->request.exec))
            return WARP_CANCELLED;
        if (!add_frame(lib, encoder, image, &pic->frames[i], animated ? target->delays[i] : 0))
            return WARP_SOURCE_FAILED;
    }
    avifRWData made = AVIF_DATA_EMPTY;
    bool ok = lib->avifEncoderFinish(encoder, &made) == AVIF_RESULT_OK;
    file_buffer_add(target->file, made.data, made.size);
    lib->avifRWDataFree(&made);
    return ok ? file_buffer_status(target->file) : WARP_SOURCE_FAILED;
}

static warp_status write_avif(const write_target *target, const picture *pic)
{
    const libavif_functions *lib = libavif_load();
    if (!lib)
        return WARP_SOURCE_FAILED;
    avifEncoder *encoder = lib->avifEncoderCreate();
    avifImage *image = create_image(lib, target->plan);
    warp_status status = encoder && image && set_metadata(lib, image, target)
                             ? encode(lib, encoder, image, target, pic)
                             : WARP_NO_MEMORY;
    if (image)
        lib->avifImageDestroy(image);
    if (encoder)
        lib->avifEncoderDestroy(encoder);
    return status;
}

static bool is_installed(void)
{
    return libavif_load() != NULL;
}

/* Lossless AVIF is larger than PNG, so it is kept but never chosen. */
static void resolve(encode_plan *plan)
{
    const image_header *header = &plan->request.origin.header;
    plan_choose_quality(plan, header->format == FORMAT_AVIF && header->lossless);
}

static encode_memory memory(const encode_plan *plan)
{
    bool is_sequence = plan->frames > 1;
    double still = plan->effort > 2 ? 100 : subsamples(plan) && !is_sequence ? 28 : 60;
    /* A sequence keeps frames to look ahead to, and others to refer back to. */
    return plan_memory(plan, is_sequence ? 6 * still : still);
}

const writer avif_writer = {
    .format = FORMAT_AVIF,
    .max_side = 16384,
    .has_alpha = true,
    .animates = true,
    .rgb_only = true,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP,
    .quality = 58,
    .effort = 1,
    .is_installed = is_installed,
    .resolve = resolve,
    .memory = memory,
    .write = write_avif,
};
