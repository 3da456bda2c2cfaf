/* A guess at how long a result takes on one core. It only has to tell a thumbnail from a job of
 * seconds, so the rates are round figures for photographs, in nanoseconds. */
#include <math.h>

#include "api/codec/write/writer.h"
#include "api/job/run/outputs.h"
#include "api/job/run/quality_search.h"

#define PLAIN_RATE 5 /* for a pixel of a format that is not listed */
#define STEP_RATE 10 /* for a pixel that a step makes */
#define JPEG_RATE 8  /* for a byte: a reduced JPEG costs little more than its entropy decoding */
#define DETECT_TIME 1e8
#define SCORE_RATE 50      /* for a pixel that a search decodes and scores */
#define SCORED_ENCODINGS 2 /* for a target */
#define SEARCH_ENCODINGS 6 /* for max_bytes */

static const struct {
    double read, write; /* for a pixel; the second at effort 4 */
    double growth;      /* of writing, with each step of effort */
} rates[FORMAT_COUNT] = {
    [FORMAT_JPEG] = {1, 8, 1},     [FORMAT_PNG] = {12, 70, 1.5}, [FORMAT_WEBP] = {20, 110, 1.4},
    [FORMAT_GIF] = {10, 700, 1.2}, [FORMAT_TIFF] = {8, 80, 1.2}, [FORMAT_AVIF] = {40, 2400, 2},
    [FORMAT_JXL] = {50, 190, 1.9}, [FORMAT_HEIC] = {.read = 50}, [FORMAT_JP2] = {.read = 100},
};

static double pixels_of(warp_shape shape)
{
    return (double)shape.width * shape.height;
}

static double reading_time(const input *in, int frames)
{
    image_format format = in->header->format;
    double rate = rates[format].read ? rates[format].read : PLAIN_RATE;
    double bytes = format == FORMAT_JPEG ? (double)in->context->request.image.size : 0;
    return rate * pixels_of(in->header->shape) * frames + JPEG_RATE * bytes;
}

static double output_time(const output *out)
{
    encode_plan plan = output_encode_plan(out);
    image_format format = plan.writer->format;
    double rate = rates[format].write * pow(rates[format].growth, plan.effort - 4);
    double time = (rates[format].write ? rate : PLAIN_RATE) * pixels_of(plan.shape);
    if (quality_search_scores(&plan))
        time = SCORED_ENCODINGS * (time + SCORE_RATE * pixels_of(plan.shape));
    else if (plan.quality && plan.request.options.max_bytes)
        time *= SEARCH_ENCODINGS;
    for (const step *each = out->pipe.steps; each < out->pipe.steps + out->pipe.step_count; each++)
        time += each->kind == STEP_DETECT ? DETECT_TIME : STEP_RATE * pixels_of(each->output);
    return time;
}

double outputs_seconds(const output_set *set)
{
    double time = 0, most_frames = 1;
    for (const output *out = set->items; out < set->items + set->count; out++) {
        int frames = out->has_pages ? set->in->header->frames : out->pipe.params.frames;
        most_frames = fmax(most_frames, frames);
        time += output_time(out) * frames;
    }
    return (time + reading_time(set->in, (int)most_frames)) * 1e-9;
}
