/* AVIF through libavif and libaom, since libheif writes no sequences. Uses only what libavif 0.11
 * and 1.x have in common. */
#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/codec/chunks.h"
#include "api/codec/dynamic/libavif.h"
#include "api/codec/write/common/defaults.h"

#define FASTEST_SPEED 9
/* From this speed on, libaom searches little, and codes a sequence in its real-time mode. */
#define QUICK_SPEED 7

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
    /* 4:4:4 looks better for its bytes. */
    bool is_small_still = plan->frames == 1 && !plan_is_large(plan);
    if (plan->lossless || (is_small_still && !plan->request.options.subsample))
        return false;
    return plan_subsamples(plan);
}

/* In real-time mode, libaom 3.6 misses changes between lossless frames of 10 bits, and at the
 * slowest of those speeds it crashes on some sequences. */
static int speed_for(const encode_plan *plan)
{
    int speed = FASTEST_SPEED - plan->effort;
    if (plan->frames == 1 || speed < QUICK_SPEED)
        return speed;
    return plan->lossless ? QUICK_SPEED - 1 : MAX(speed, QUICK_SPEED + 1);
}

/* Chromium shows a sequence in video's limited range, whatever the file says. That range needs 10
 * bits to keep all 256 levels. */
static void set_range(avifImage *image, const encode_plan *plan)
{
    if (plan->frames == 1)
        return;
    image->yuvRange = AVIF_RANGE_LIMITED;
    image->depth = plan->lossless ? 10 : 8;
}

static avifImage *create_image(const libavif_functions *lib, const encode_plan *plan)
{
    avifImage *image = lib->avifImageCreate(plan->shape.width, plan->shape.height, 8,
                                            subsamples(plan) ? AVIF_PIXEL_FORMAT_YUV420
                                                             : AVIF_PIXEL_FORMAT_YUV444);
    if (!image)
        return NULL;
    set_range(image, plan);
    if (!plan->profile.size) {
        image->colorPrimaries = AVIF_COLOR_PRIMARIES_BT709;
        image->transferCharacteristics = AVIF_TRANSFER_CHARACTERISTICS_SRGB;
    }
    image->matrixCoefficients =
        plan->lossless ? AVIF_MATRIX_COEFFICIENTS_IDENTITY : AVIF_MATRIX_COEFFICIENTS_BT601;
    return image;
}

/* libaom has had a tuning for stills since 3.12. libavif tells only "aom [enc/dec]:v3.12.1". */
static bool has_tune_iq(const libavif_functions *lib)
{
    char versions[256];
    lib->avifCodecVersions(versions);
    const char *aom = strstr(versions, "aom [");
    if (!aom)
        return false;
    char *end;
    long major = strtol(aom + strcspn(aom, "0123456789"), &end, 10);
    return major > 3 || (major == 3 && *end == '.' && strtol(end + 1, NULL, 10) >= 12);
}

static void set_option(const libavif_functions *lib, avifEncoder *encoder, const char *name,
                       const char *value)
{
    (void)lib->avifEncoderSetCodecSpecificOption(encoder, name, value);
}

static void set_level(const libavif_functions *lib, avifEncoder *encoder, const char *name,
                      double level)
{
    char text[16];
    snprintf(text, sizeof text, "%d", (int)lround(fmin(level, AVIF_QUANTIZER_WORST_QUALITY)));
    set_option(lib, encoder, name, text);
}

/* A quality has the look that libheif gives it: a level on a straight scale, tuned for SSIM, in
 * 4:2:0 and full range. The factors bring other settings to the same mean SSIMULACRA2. */
static void set_quality(const libavif_functions *lib, avifEncoder *encoder, const encode_plan *plan)
{
    double level = (100 - plan->quality) * AVIF_QUANTIZER_WORST_QUALITY / 100.0;
    set_option(lib, encoder, "end-usage", "q");
    set_option(lib, encoder, "alpha:tune", "ssim");
    set_level(lib, encoder, "alpha:cq-level", level);
    if (plan->frames > 1) {
        set_option(lib, encoder, "color:tune", "ssim");
        level *= 0.88;
    } else if (has_tune_iq(lib)) {
        set_option(lib, encoder, "color:tune", "iq");
        level *= subsamples(plan) ? 1.22 : 1.32;
    } else {
        /* Coarser steps for finer detail, and decisions that weigh errors in the same way. */
        set_option(lib, encoder, "color:tune", "ssim");
        set_option(lib, encoder, "color:enable-qm", "1");
        set_option(lib, encoder, "color:dist-metric", "qm-psnr");
        level *= subsamples(plan) ? 0.94 : 1.05;
    }
    set_level(lib, encoder, "color:cq-level", level);
}

static void configure(const libavif_functions *lib, avifEncoder *encoder,
                      const write_target *target)
{
    const encode_plan *plan = target->plan;
    encoder->codecChoice = AVIF_CODEC_CHOICE_AOM;
    encoder->maxThreads = 1;
    encoder->speed = speed_for(plan);
    encoder->timescale = 1000;
    encoder->minQuantizer = encoder->minQuantizerAlpha = AVIF_QUANTIZER_BEST_QUALITY;
    encoder->maxQuantizer = encoder->maxQuantizerAlpha =
        plan->lossless ? AVIF_QUANTIZER_LOSSLESS : AVIF_QUANTIZER_WORST_QUALITY;
    if (!plan->lossless)
        set_quality(lib, encoder, plan);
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
    rgb.depth = 8;
    rgb.format = frame->channels == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
    rgb.pixels = frame->data;
    rgb.rowBytes = (uint32_t)frame->stride;
    return lib->avifImageRGBToYUV(image, &rgb) == AVIF_RESULT_OK &&
           lib->avifEncoderAddImage(encoder, image, delay ? delay : 1,
                                    delay ? AVIF_ADD_IMAGE_FLAG_NONE
                                          : AVIF_ADD_IMAGE_FLAG_SINGLE) == AVIF_RESULT_OK;
}

/* libavif stamps a sequence and its tracks with the time, so equal requests would give different
 * bytes. */
static void clear_times(uint8_t *file, size_t start, size_t end)
{
    for (chunk box = {.end = start}; chunk_next_box(&box, (byte_span){file, end});) {
        size_t body = box.body.data - file;
        /* After the version and flags come two times, of eight bytes each from version 1. */
        size_t times = span_big(box.body, 0, 1) ? 16 : 8;
        if (box.type == CHUNK_TYPE("moov") || box.type == CHUNK_TYPE("trak") ||
            box.type == CHUNK_TYPE("mdia"))
            clear_times(file, body, body + box.body.size);
        if (box.type == CHUNK_TYPE("mvhd") || box.type == CHUNK_TYPE("tkhd") ||
            box.type == CHUNK_TYPE("mdhd"))
            memset(file + body + 4, 0, times);
    }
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
    clear_times(made.data, 0, made.size);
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
    plan_choose_quality(plan, header->format == FORMAT_AVIF && header->lossless &&
                                  !plan->request.options.target);
}

static encode_memory memory(const encode_plan *plan)
{
    bool is_sequence = plan->frames > 1;
    double still = speed_for(plan) < QUICK_SPEED ? 100 : subsamples(plan) && !is_sequence ? 28 : 60;
    /* A sequence keeps frames to look ahead to, and others to refer back to. */
    encode_memory bound = plan_memory(plan, is_sequence ? 6 * still : still);
    /* Its samples take two bytes each; see set_range. */
    if (is_sequence && plan->lossless) {
        bound.codec *= 2;
        bound.file *= 2;
    }
    return bound;
}

const writer avif_writer = {
    .format = FORMAT_AVIF,
    .max_side = 16384,
    .has_alpha = true,
    .animates = true,
    .rgb_only = true,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP,
    .quality = 58,
    .effort = 2,
    .is_installed = is_installed,
    .resolve = resolve,
    .memory = memory,
    .write = write_avif,
};
