/* WebP through libwebp. libvips' saver writes metadata that it was told to strip. */
#include <limits.h>
#include <webp/encode.h>
#include <webp/mux.h>

#include "api/codec/write/common/defaults.h"
#include "core/base/numbers.h"

#define MAX_METHOD 6
#define LEAST_SHARP_EFFORT 3
#define SHARP_GAIN 1.6
/* Moves more of the bytes from busy areas to smooth ones than libwebp's usual 50. */
#define NOISE_SHAPING 70
#define MAX_DURATION ((1 << 24) - 1)
/* For lossless coding, libwebp's quality is a second measure of effort. */
#define LOSSLESS_EFFORT 75
/* libwebp keeps 96 levels of alpha at this setting, clear and opaque among them. */
#define REDUCED_ALPHA_QUALITY 80

static int keep_going(int percent, const WebPPicture *frame)
{
    (void)percent;
    return !warp_exec_cancelled(frame->user_data);
}

static int append_bytes(const uint8_t *data, size_t size, const WebPPicture *frame)
{
    file_buffer *file = frame->custom_ptr;
    file_buffer_add(file, data, size);
    return !file->failed;
}

/* Chooses luma and chroma together, so that they come closest to the picture once upsampled. */
static bool uses_sharp_yuv(const encode_plan *plan)
{
    tristate subsample = plan->request.options.subsample;
    return subsample ? subsample == TRISTATE_OFF
                     : plan->effort >= LEAST_SHARP_EFFORT && !plan_is_large(plan);
}

/* Sharp YUV looks better at a given setting, so a lower one keeps the look of the quality. */
static float lossy_quality(const encode_plan *plan)
{
    double gain =
        uses_sharp_yuv(plan) ? clamp_double((100 - plan->quality) / 10.0, 0, SHARP_GAIN) : 0;
    return (float)clamp_double(plan->quality - gain, 0, 100);
}

static bool configure(WebPConfig *config, const encode_plan *plan)
{
    if (!WebPConfigInit(config))
        return false;
    config->lossless = plan->lossless;
    config->quality = plan->lossless ? LOSSLESS_EFFORT : lossy_quality(plan);
    config->method = min_int(plan->effort, MAX_METHOD);
    config->sns_strength = NOISE_SHAPING;
    /* Reducing a hard edge leaves ripples in its alpha, which are costly to keep exactly. */
    const output_options *options = &plan->request.options;
    if (!plan->lossless && plan->request.reduced && (!options->quality || options->target))
        config->alpha_quality = REDUCED_ALPHA_QUALITY;
    config->use_sharp_yuv = uses_sharp_yuv(plan);
    /* Otherwise libwebp replaces the colour under clear pixels with whatever packs best. */
    config->exact = options->lossless == TRISTATE_ON;
    return true;
}

/* Free `frame` after a failure too. */
static bool import(WebPPicture *frame, const warp_image *image, const encode_plan *plan,
                   bool use_argb)
{
    if (!WebPPictureInit(frame))
        return false;
    frame->width = image->width;
    frame->height = image->height;
    frame->use_argb = use_argb;
    frame->progress_hook = keep_going;
    frame->user_data = (void *)plan->request.exec;
    return (image->channels == 4 ? WebPPictureImportRGBA
                                 : WebPPictureImportRGB)(frame, image->data, (int)image->stride);
}

static bool encode_still(const write_target *target, const warp_image *image,
                         const WebPConfig *config)
{
    WebPPicture frame = {0};
    bool ok = import(&frame, image, target->plan, config->lossless || config->use_sharp_yuv);
    frame.writer = append_bytes;
    frame.custom_ptr = target->file;
    ok = ok && WebPEncode(config, &frame);
    WebPPictureFree(&frame);
    return ok;
}

static bool encode_animation(const write_target *target, const picture *pic,
                             const WebPConfig *config)
{
    WebPAnimEncoderOptions options;
    if (!WebPAnimEncoderOptionsInit(&options))
        return false;
    options.anim_params = (WebPMuxAnimParams){.loop_count = min_int(target->plays, UINT16_MAX)};
    WebPAnimEncoder *encoder =
        WebPAnimEncoderNew(pic->frames->width, pic->frames->height, &options);
    bool ok = encoder;
    int time = 0;
    for (int i = 0; ok && i < pic->frame_count; i++) {
        WebPPicture frame = {0};
        ok = !warp_exec_cancelled(target->plan->request.exec) &&
             import(&frame, &pic->frames[i], target->plan, true) &&
             WebPAnimEncoderAdd(encoder, &frame, time, config);
        WebPPictureFree(&frame);
        time += min_int(min_int(target->delays[i], MAX_DURATION), INT_MAX - time);
    }
    WebPData made = {0};
    ok = ok && WebPAnimEncoderAdd(encoder, NULL, time, NULL) &&
         WebPAnimEncoderAssemble(encoder, &made);
    file_buffer_add(target->file, made.bytes, made.size);
    WebPDataClear(&made);
    WebPAnimEncoderDelete(encoder);
    return ok && !target->file->failed;
}

static bool set_chunk(WebPMux *mux, const char *name, const uint8_t *data, size_t size)
{
    return !size || WebPMuxSetChunk(mux, name, &(WebPData){data, size}, 0) == WEBP_MUX_OK;
}

static bool add_metadata(const write_target *target)
{
    file_buffer *file = target->file;
    const metadata *meta = target->meta;
    byte_span profile = target->plan->profile;
    if (!profile.size && !meta->exif.size && !meta->xmp.size)
        return true;
    WebPMux *mux = WebPMuxCreate(&(WebPData){file->data, file->size}, 0);
    WebPData made = {0};
    bool ok = mux && set_chunk(mux, "ICCP", profile.data, profile.size) &&
              set_chunk(mux, "EXIF", meta->exif.data, meta->exif.size) &&
              set_chunk(mux, "XMP ", meta->xmp.data, meta->xmp.size) &&
              WebPMuxAssemble(mux, &made) == WEBP_MUX_OK;
    WebPMuxDelete(mux);
    file->size = 0;
    file_buffer_add(file, made.bytes, made.size);
    WebPDataClear(&made);
    return ok && !file->failed;
}

/* libwebp leaves the flag out if an animation's frames are opaque patches on a clear canvas, and
 * some readers then show that canvas black. */
static void flag_alpha(file_buffer *file)
{
    enum {
        FLAGS_AT = 20
    };
    byte_span span = {file->data, file->size};
    if (SPAN_HAS(span, 12, "VP8X") && span_big(span, FLAGS_AT, 1) & ANIMATION_FLAG)
        file->data[FLAGS_AT] |= ALPHA_FLAG;
}

static warp_status write_webp(const write_target *target, const picture *pic)
{
    WebPConfig config;
    bool ok = configure(&config, target->plan) &&
              (pic->frame_count > 1 ? encode_animation(target, pic, &config)
                                    : encode_still(target, pic->frames, &config)) &&
              add_metadata(target);
    if (!ok)
        return warp_exec_cancelled(target->plan->request.exec) ? WARP_CANCELLED
                                                               : WARP_SOURCE_FAILED;
    if (warp_has_alpha(pic->frames->channels))
        flag_alpha(target->file);
    return WARP_OK;
}

static encode_memory memory(const encode_plan *plan)
{
    bool codes_argb = plan->lossless || warp_has_alpha(plan->shape.channels);
    /* Most of it is the list of coefficients, which grows with the quality. */
    double lossy = (plan->quality > 90 ? 32 : 24) + (uses_sharp_yuv(plan) ? 6 : 0);
    return plan_memory(plan, (codes_argb ? 48 : lossy) + (plan->frames > 1 ? 32 : 0));
}

const writer webp_writer = {
    .format = FORMAT_WEBP,
    .max_side = WEBP_MAX_DIMENSION,
    .has_alpha = true,
    .animates = true,
    .rgb_only = true,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP,
    .quality = 80,
    .effort = 5,
    .resolve = plan_keep_graphics_lossless,
    .memory = memory,
    .write = write_webp,
};
