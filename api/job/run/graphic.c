#include "api/job/run/graphic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/job/run/quality_search.h"
#include "core/base/numbers.h"

/* How many times the lossy file's size a lossless one may take. Screenshots and line art come to
 * 0.2 to 1.5 times, and photos to 5 to 18. Resampling has softened the edges that loss would harm
 * most, and takes a sticker or a colourful screenshot to between 2 and 3.5. */
#define ALLOWANCE_EXACT 3
#define ALLOWANCE_RESAMPLED 2
#define ALLOWANCE_DRAWN 1.5
/* The share of visible pixels that repeat a neighbour is below this in nearly all photos. */
#define LEAST_FLAT_SHARE 0.4
/* Up to this size, a trial costs next to nothing. */
#define SMALL_PIXELS 4096
/* A larger result is judged by a sample: stripes of a few frames, spread evenly. */
#define SAMPLE_PIXELS 1000000
#define SAMPLE_FRAMES 3
#define STRIPE_ROWS 64
/* A larger result may have to be written in strips, before its pixels are known. */
#define MOST_BYTES_TO_JUDGE (96 << 20)
/* Losslessly packed, most screenshots and drawings take less than this, and photos 3 to 14. */
#define GRAPHIC_BITS_PER_PIXEL 2

/* Whether some step mixes neighbouring pixels as it moves them. */
static bool resamples(const pipeline *pipe)
{
    for (const step *each = pipe->steps; each < pipe->steps + pipe->step_count; each++) {
        const warp_plan_params *geometry = &each->geometry;
        for (int i = 0; geometry->interpolation != WARP_NEAREST && i < geometry->stage_count; i++)
            if (!warp_stage_is_permutation(&geometry->stages[i]))
                return true;
    }
    return false;
}

static bool posterizes(const op_list *ops)
{
    for (int position = 0; position < ops->end; position++)
        if (op_list_def(ops, position)->posterizes || op_list_def(ops, position)->makes_palette)
            return true;
    return false;
}

/* What the input's file suggests. Memory is planned by this, and it stands if there is no trial. */
static bool seems_graphic(const image_origin *origin, bool is_exact)
{
    const image_header *header = &origin->header;
    double pixels = (double)header->shape.width * header->shape.height;
    return header->lossless && ((is_exact && (header->has_palette || header->bits < 8)) ||
                                8.0 * (double)origin->file.size < GRAPHIC_BITS_PER_PIXEL * pixels);
}

void graphic_plan(output *out)
{
    const image_header *header = &out->request.origin.header;
    bool is_exact = !resamples(&out->pipe);
    /* These are lossless only by their author's choice, which stands while the pixels do. */
    bool is_chosen = header->lossless && is_exact && !out->request.options.negotiates &&
                     !out->request.options.target &&
                     (header->format == FORMAT_WEBP || header->format == FORMAT_JXL);
    out->request.is_graphic = is_chosen || seems_graphic(&out->request.origin, is_exact);
    if (is_chosen)
        out->lossless_allowance = 0;
    else if (!header->lossless) /* The noise of lossy coding makes a photo of anything. */
        out->lossless_allowance = posterizes(&out->pipe.params.ops) ? ALLOWANCE_DRAWN : 0;
    else if (input_is_drawing(out->pipe.params.source.in))
        out->lossless_allowance = ALLOWANCE_DRAWN;
    else
        out->lossless_allowance = is_exact ? ALLOWANCE_EXACT : ALLOWANCE_RESAMPLED;
}

static encode_request request_as(bool is_graphic, const output *out)
{
    encode_request request = out->request;
    request.is_graphic = is_graphic;
    return request;
}

static encode_plan plan_as(bool is_graphic, const output *out, warp_shape shape, int frames)
{
    encode_request request = request_as(is_graphic, out);
    return encoder_plan(&request, (picture_format){shape, frames, .profile = out->pipe.profile});
}

static bool needs_trial(const output *out)
{
    encode_plan exact = plan_as(true, out, out->pipe.output, out->pipe.params.frames),
                lossy = plan_as(false, out, out->pipe.output, out->pipe.params.frames);
    return out->lossless_allowance &&
           (exact.writer != lossy.writer || exact.lossless != lossy.lossless);
}

static bool may_drop_alpha(const output *out)
{
    return out->request.options.negotiates && warp_has_alpha(out->pipe.output.channels);
}

bool graphic_is_open(const output *out)
{
    return estimate_frames(out->pipe.output, 1) < MOST_BYTES_TO_JUDGE &&
           (may_drop_alpha(out) || needs_trial(out));
}

static warp_shape sample_shape(warp_shape whole)
{
    int stripes = max_int(SAMPLE_PIXELS / STRIPE_ROWS / whole.width, 1);
    whole.height = min_int(whole.height, stripes * STRIPE_ROWS);
    return whole;
}

double graphic_bytes(const output *out)
{
    if (!graphic_is_open(out) || !needs_trial(out))
        return 0;
    warp_shape shape = sample_shape(out->pipe.output);
    int frames = min_int(out->pipe.params.frames, SAMPLE_FRAMES);
    encode_plan exact = plan_as(true, out, shape, frames),
                lossy = plan_as(false, out, shape, frames);
    /* The lossy file waits while the other is made. */
    return estimate_frames(shape, frames) +
           fmax(encoder_bytes(&lossy), encoder_bytes(&exact) + lossy.memory.file * frames);
}

static bool take_sample(picture *sample, const picture *pic, api_error *error)
{
    warp_shape shape = sample_shape(picture_shape(pic));
    if (!picture_alloc(sample, shape, min_int(pic->frame_count, SAMPLE_FRAMES), error))
        return false;
    sample->profile = pic->profile;
    int stripes = divide_up(shape.height, STRIPE_ROWS),
        skipped = (pic->frames->height - shape.height) / stripes;
    for (int i = 0; i < sample->frame_count; i++) {
        const warp_image *frame =
            &pic->frames[(2 * i + 1) * pic->frame_count / (2 * sample->frame_count)];
        for (int y = 0; y < shape.height; y++)
            memcpy(warp_image_row(&sample->frames[i], y),
                   warp_image_row(frame, y + y / STRIPE_ROWS * skipped + skipped / 2),
                   warp_image_row_bytes(frame));
    }
    return true;
}

/* The share of visible pixels that equal the one to their left or the one above. */
static double flat_share(const picture *pic)
{
    size_t size = warp_image_pixel_bytes(pic->frames), visible = 0, flat = 0;
    int channels = pic->frames->channels;
    for (const warp_image *frame = pic->frames; frame < pic->frames + pic->frame_count; frame++) {
        for (int y = 1; y < frame->height; y += 4) {
            const uint8_t *pixel = warp_image_row(frame, y) + size;
            for (int x = 1; x < frame->width; x++, pixel += size) {
                if (warp_has_alpha(channels) && !warp_sample_get(pixel, channels - 1, frame->depth))
                    continue;
                visible++;
                flat += !memcmp(pixel, pixel - size, size) ||
                        !memcmp(pixel, pixel - frame->stride, size);
            }
        }
    }
    return visible ? (double)flat / (double)visible : 1;
}

/* Lossless coding is slow on a photo, so it is tried only if it could win. */
static bool is_worth_trying(const output *out, const picture *sample)
{
    /* Dithering leaves few pixels flat, and suits no lossy coder. */
    bool may_be_dithered = out->request.origin.header.has_palette && !resamples(&out->pipe);
    return may_be_dithered ||
           (double)sample->frames->width * sample->frames->height <= SMALL_PIXELS ||
           flat_share(sample) >= LEAST_FLAT_SHARE;
}

static bool try_both(api_bytes *made, output *out, const picture *sample, api_error *error)
{
    api_bytes files[2] = {0};
    warning_set warnings[2] = {0};
    /* A target asks for the smallest file, so the rival is the search's first guess. */
    encode_plan lossy = plan_as(false, out, out->pipe.output, out->pipe.params.frames);
    bool has_target = quality_search_scores(&lossy);
    double allowance = has_target ? 1 : out->lossless_allowance;
    bool ok = true;
    for (int is_graphic = 0; ok && is_graphic < 2; is_graphic++) {
        encode_request request = request_as(is_graphic, out);
        request.warnings = &warnings[is_graphic];
        if (has_target)
            request.options.quality = quality_search_start(&lossy).quality;
        ok =
            encode_picture(&files[is_graphic], sample, &request, error) || output_blame(out, error);
    }
    double scale = estimate_frames(out->pipe.output, out->pipe.params.frames) /
                   estimate_frames(picture_shape(sample), sample->frame_count);
    double exact = (double)files[1].size, limit = (double)out->request.options.max_bytes;
    bool is_graphic =
        exact <= allowance * (double)files[0].size && (!limit || exact * scale <= limit);
    out->request.is_graphic = is_graphic;
    if (ok && scale == 1 && !limit) {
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
    if (!graphic_is_open(out))
        return true;
    warp_shape *shape = &out->pipe.output;
    if (may_drop_alpha(out) && picture_is_opaque(pic) &&
        !picture_convert(pic, --shape->channels, shape->depth, error))
        return false;
    if (!needs_trial(out))
        return true;
    /* The colours that an operation chose are kept. */
    out->request.is_graphic = pic->palette_size > 0;
    if (pic->palette_size)
        return true;
    double start = clock_ms();
    picture sample;
    bool ok = take_sample(&sample, pic, error) &&
              (!is_worth_trying(out, &sample) || try_both(made, out, &sample, error));
    picture_free(&sample);
    pipeline_context(&out->pipe)->encode_ms += clock_ms() - start;
    return ok;
}
