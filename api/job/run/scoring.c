#include "api/job/run/scoring.h"

#include <math.h>
#include <warp/metric.h>

#include "api/codec/decoder.h"
#include "core/base/numbers.h"

#define MOMENTS 8
#define STRIP_ROWS 64
/* A decoder has the memory that the codec's encoder has just given up, and this much for tables
 * and buffers of a fixed size. */
#define DECODER_FIXED_BYTES 20e6

static bool is_in_profile(const encode_plan *plan)
{
    return plan->input.profile && !plan->to_srgb;
}

double scoring_bytes(const encode_plan *plan)
{
    warp_shape shape = plan->shape;
    return DECODER_FIXED_BYTES + (double)warp_shape_bytes(shape) * (1 + is_in_profile(plan)) +
           (double)warp_ssimulacra2_bytes(shape.width, shape.height);
}

/* A decoder knows its needs only once it has seen the file. */
static bool reserve_decoder(file_scorer *scorer, const decoder *dec, api_error *error)
{
    double had = fmax(scorer->decoder_bytes, scorer->plan->memory.codec + DECODER_FIXED_BYTES);
    double needed = (double)decoder_scratch_bytes(dec, 1);
    scorer->decoder_bytes = fmax(had, needed);
    return context_reserve(scorer->context, needed, had, error);
}

static bool decode_frame(const warp_image *dst, decoder *dec, int frame, const warp_exec *exec,
                         api_error *error)
{
    warp_source source;
    if (!decoder_start(&source, dec, frame, 1, error))
        return false;
    warp_status status = WARP_OK;
    for (int y = 0; status == WARP_OK && y < dst->height; y += STRIP_ROWS) {
        warp_image rows = warp_image_view(
            dst, (warp_box){0, y, dst->width, min_int(STRIP_ROWS, dst->height - y)});
        status =
            warp_exec_cancelled(exec) ? WARP_CANCELLED : source.read(source.opaque, &rows, 0, y);
    }
    if (status == WARP_SOURCE_FAILED)
        return decoder_failure(dec, error);
    color_profile *profile = decoder_profile(dec);
    return api_check(error, status) && (!profile || profile_to_srgb(profile, dst, exec, error));
}

static bool copy_in_srgb(warp_image *copy, const warp_image *frame, const encode_plan *plan,
                         api_error *error)
{
    if (!api_check(error, warp_image_alloc(copy, warp_image_shape(frame))))
        return false;
    warp_image_copy(copy, frame);
    return profile_to_srgb(plan->input.profile, copy, plan->request.exec, error);
}

static bool score_frame(double *score, const warp_image *original, decoder *dec, int frame,
                        const encode_plan *plan, api_error *error)
{
    const warp_exec *exec = plan->request.exec;
    warp_image decoded = {0}, converted = {0};
    bool ok = api_check(error, warp_image_alloc(&decoded, decoder_header(dec)->shape)) &&
              decode_frame(&decoded, dec, frame, exec, error) &&
              (!is_in_profile(plan) || copy_in_srgb(&converted, original, plan, error)) &&
              api_check(error, warp_ssimulacra2(score, converted.data ? &converted : original,
                                                &decoded, exec));
    warp_image_free(&decoded);
    warp_image_free(&converted);
    return ok;
}

static int frame_at(double time, const int *delays, int count)
{
    int frame = 0;
    while (frame + 1 < count && (time -= delays[frame]) >= 0)
        frame++;
    return frame;
}

/* Frames are matched by their time, since a writer may merge equal ones. */
static bool score_moments(double *mean, const file_scorer *scorer, decoder *dec, api_error *error)
{
    const picture *pic = &scorer->source->shown;
    const int *delays = scorer->source->delays;
    image_origin file = decoder_origin(dec);
    double duration = 0, score = 0;
    for (int i = 0; i < pic->frame_count; i++)
        duration += delays[i];
    *mean = 0;
    for (int moment = 0, last = -1; moment < MOMENTS; moment++) {
        double time = (moment + 0.5) / MOMENTS * duration;
        int frame = frame_at(time, delays, pic->frame_count);
        int stored = frame_at(time, file.delays, file.delays ? file.header.frames : 1);
        if (frame != last &&
            !score_frame(&score, &pic->frames[frame], dec, stored, scorer->plan, error))
            return false;
        last = frame;
        *mean += score / MOMENTS;
    }
    return true;
}

bool scoring_run(double *score, file_scorer *scorer, const api_bytes *file, api_error *error)
{
    decoder_params params = {file->data, file->size, .exec = scorer->plan->request.exec};
    decoder *dec = decoder_open(&params, error);
    bool ok =
        dec && reserve_decoder(scorer, dec, error) && score_moments(score, scorer, dec, error);
    decoder_free(dec);
    return ok;
}
