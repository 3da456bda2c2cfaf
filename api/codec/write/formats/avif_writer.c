/* AVIF through libavif and libaom, since libheif writes no sequences. Uses only what libavif 0.11
 * and 1.x have in common. */
#include <stdio.h>

#include "api/codec/dynamic/libavif.h"
#include "api/codec/write/formats/writers.h"

#define FASTEST_SPEED 9

/* The setters copy, and return nothing before libavif 1.0. */
static bool set_metadata(const libavif_functions *lib, avifImage *image, const write_target *target)
{
    byte_span profile = target->settings->profile;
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

static avifImage *create_image(const libavif_functions *lib, const write_settings *settings)
{
    bool subsampled = !settings->lossless && settings_subsampled(settings);
    avifImage *image =
        lib->avifImageCreate(settings->shape.width, settings->shape.height, 8,
                             subsampled ? AVIF_PIXEL_FORMAT_YUV420 : AVIF_PIXEL_FORMAT_YUV444);
    if (!image)
        return NULL;
    if (!settings->profile.size) {
        image->colorPrimaries = AVIF_COLOR_PRIMARIES_BT709;
        image->transferCharacteristics = AVIF_TRANSFER_CHARACTERISTICS_SRGB;
    }
    image->matrixCoefficients =
        settings->lossless ? AVIF_MATRIX_COEFFICIENTS_IDENTITY : AVIF_MATRIX_COEFFICIENTS_BT601;
    return image;
}

static void configure(const libavif_functions *lib, avifEncoder *encoder,
                      const write_target *target)
{
    const write_settings *settings = target->settings;
    encoder->codecChoice = AVIF_CODEC_CHOICE_AOM;
    encoder->maxThreads = 1;
    encoder->speed = FASTEST_SPEED - settings->effort;
    encoder->timescale = 1000;
    encoder->minQuantizer = encoder->minQuantizerAlpha = AVIF_QUANTIZER_BEST_QUALITY;
    encoder->maxQuantizer = encoder->maxQuantizerAlpha =
        settings->lossless ? AVIF_QUANTIZER_LOSSLESS : AVIF_QUANTIZER_WORST_QUALITY;
    if (settings->lossless)
        return;
    /* Constant quality, on the scale that libheif and its users have. */
    char level[16];
    snprintf(level, sizeof level, "%d",
             ((100 - settings->quality) * AVIF_QUANTIZER_WORST_QUALITY + 50) / 100);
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
        settings_warn(target->settings, WARNING_METADATA_DROPPED);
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
        if (warp_exec_cancelled(target->settings->params.exec))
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

warp_status write_avif(const write_target *target, const picture *pic)
{
    const libavif_functions *lib = libavif_load();
    if (!lib)
        return WARP_SOURCE_FAILED;
    avifEncoder *encoder = lib->avifEncoderCreate();
    avifImage *image = create_image(lib, target->settings);
    warp_status status = encoder && image && set_metadata(lib, image, target)
                             ? encode(lib, encoder, image, target, pic)
                             : WARP_NO_MEMORY;
    if (image)
        lib->avifImageDestroy(image);
    if (encoder)
        lib->avifEncoderDestroy(encoder);
    return status;
}
