#include "api/job/run/graphic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

/* How many times the lossy file's size a lossless one may take. Screenshots and line art come to
 * 0.2 to 1.5 times, and photos to 5 to 18. Resampling has softened the edges that loss would harm
 * most, and takes a sticker or a colourful screenshot to between 2 and 3.5. */
#define ALLOWANCE_EXACT 3
#define ALLOWANCE_RESAMPLED 2
/* The share of visible pixels that repeat a neighbour is below this in nearly all photos. */
#define LEAST_FLAT_SHARE 0.4
/* A photo on a plain background is that flat too, so a lossy input has to be nearly all flat. */
#define LEAST_FLAT_SHARE_OF_LOSSY 0.9
/* Up to this size, a trial costs next to nothing. */
#define SMALL_PIXELS 4096
#define SAMPLED_ROWS 128
#define TRIAL_FRAMES 3

/* Whether some step mixes neighbouring pixels as it moves them. */
static bool resamples(const pipeline *pipe)
{
    for (const step *each = pipe->steps; each < pipe->steps + pipe->step_count; each++)
        for (int i = 0;
             each->geometry.interpolation != WARP_NEAREST && i < each->geometry.stage_count; i++)
            if (!warp_stage_is_permutation(&each->geometry.stages[i]))
                return true;
    return false;
}

void graphic_plan(output *out)
{
    const image_header *header = &out->request.origin.header;
    const pipeline *pipe = &out->pipe;
    bool is_exact = !resamples(pipe);
    /* These formats are lossless only by their author's choice, which stands while the pixels do.
     */
    bool is_chosen = header->lossless && is_exact && !out->request.options.negotiates &&
                     (header->format == FORMAT_WEBP || header->format == FORMAT_JXL);
    /* Lossy coding leaves noise, which only an operation such as `threshold` removes. */
    bool may_be_clean = pipeline_find(pipe, STEP_CURVES) || pipeline_find(pipe, STEP_APPLY);
    out->request.is_graphic = header->lossless;
    out->lossless_allowance = is_chosen           ? 0
                              : !header->lossless ? may_be_clean
                              : is_exact          ? ALLOWANCE_EXACT
                                                  : ALLOWANCE_RESAMPLED;
}

static encode_plan plan_as(bool is_graphic, const output *out, picture_format made)
{
    encode_request request = out->request;
    request.is_graphic = is_graphic;
    return encoder_plan(&request, made);
}

static bool needs_trial(const output *out, picture_format made)
{
    encode_plan exact = plan_as(true, out, made), lossy = plan_as(false, out, made);
    return out->lossless_allowance &&
           (exact.writer != lossy.writer || exact.lossless != lossy.lossless);
}

static bool may_drop_alpha(const output *out)
{
    return out->request.options.negotiates && warp_has_alpha(out->pipe.output.channels);
}

bool graphic_is_open(const output *out)
{
    return may_drop_alpha(out) || needs_trial(out, output_encode_plan(out).input);
}

double graphic_bytes(const output *out)
{
    if (!graphic_is_open(out))
        return 0;
    picture_format made = output_encode_plan(out).input;
    encode_plan exact = plan_as(out->lossless_allowance > 0, out, made),
                lossy = plan_as(false, out, made);
    /* The lossy file waits while the other is made. */
    double waiting =
        out->lossless_allowance ? lossy.memory.file * min_int(made.frames, TRIAL_FRAMES) : 0;
    return fmax(encoder_bytes(&lossy), encoder_bytes(&exact) + waiting);
}

/* The share of visible pixels that equal the one to their left or the one above. */
static double flat_share(const warp_image *frame)
{
    size_t size = warp_image_pixel_bytes(frame), visible = 0, flat = 0;
    for (int y = 1; y < frame->height; y += divide_up(frame->height, SAMPLED_ROWS)) {
        const uint8_t *pixel = warp_image_row(frame, y) + size;
        for (int x = 1; x < frame->width; x++, pixel += size) {
            if (warp_has_alpha(frame->channels) &&
                !warp_sample_get(pixel, frame->channels - 1, frame->depth))
                continue;
            visible++;
            flat +=
                !memcmp(pixel, pixel - size, size) || !memcmp(pixel, pixel - frame->stride, size);
        }
    }
    return visible ? (double)flat / (double)visible : 1;
}

/* Lossless coding is slow on a photo, so a trial is made only if it could win. */
static bool is_plainly_photo(const output *out, const picture *pic)
{
    const image_header *header = &out->request.origin.header;
    const warp_image *frame = &pic->frames[pic->frame_count / 2];
    /* Dithering leaves few pixels flat, and suits no lossy coder. */
    if (pic->palette_size || (header->has_palette && out->lossless_allowance == ALLOWANCE_EXACT))
        return false;
    if (!header->lossless)
        return flat_share(frame) < LEAST_FLAT_SHARE_OF_LOSSY;
    return (double)frame->width * frame->height > SMALL_PIXELS &&
           flat_share(frame) < LEAST_FLAT_SHARE;
}

static bool write_as(api_bytes *file, bool is_graphic, const output *out, const picture *pic,
                     warning_set *warnings, api_error *error)
{
    encode_request request = out->request;
    request.is_graphic = is_graphic;
    request.warnings = warnings;
    return encode_picture(file, pic, &request, error) || output_blame(out, error);
}

/* An animation is judged by a few frames from its middle. */
static bool try_both(api_bytes *made, output *out, const picture *pic, api_error *error)
{
    picture sample = *pic;
    sample.frame_count = min_int(pic->frame_count, TRIAL_FRAMES);
    sample.frames += (pic->frame_count - sample.frame_count) / 2;
    api_bytes files[2] = {0};
    warning_set warnings[2] = {0};
    bool ok = write_as(&files[0], false, out, &sample, &warnings[0], error) &&
              write_as(&files[1], true, out, &sample, &warnings[1], error);
    size_t limit = out->request.options.max_bytes;
    bool is_graphic = files[1].size <= out->lossless_allowance * files[0].size &&
                      (!limit || files[1].size <= limit);
    out->request.is_graphic = is_graphic;
    if (ok && sample.frame_count == pic->frame_count) {
        *made = files[is_graphic];
        files[is_graphic].data = NULL;
        *out->request.warnings |= warnings[is_graphic];
    }
    free(files[0].data);
    free(files[1].data);
    return ok;
}

bool graphic_settle(api_bytes *made, output *out, picture *pic, api_error *error)
{
    *made = (api_bytes){0};
    warp_shape *shape = &out->pipe.output;
    if (may_drop_alpha(out) && picture_is_opaque(pic) &&
        !picture_convert(pic, --shape->channels, shape->depth, error))
        return false;
    if (!needs_trial(out, picture_format_of(pic)))
        return true;
    out->request.is_graphic = false;
    double start = clock_ms();
    bool ok = is_plainly_photo(out, pic) || try_both(made, out, pic, error);
    pipeline_context(&out->pipe)->encode_ms += clock_ms() - start;
    return ok;
}
