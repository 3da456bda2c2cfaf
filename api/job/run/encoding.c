#include "api/job/run/encoding.h"

#include <math.h>
#include <stdlib.h>

#include "api/job/run/gain_output.h"
#include "api/job/run/graphic.h"
#include "api/job/run/quality_search.h"
#include "api/job/run/scoring.h"
#include "core/base/numbers.h"

/* A smaller result is cheap to hold, and encoders do a little better when they see all of it. */
#define LEAST_BYTES_IN_STRIPS (24 << 20)
/* Below this a picture is hard to make out, which is not worth it if the file is too large anyway.
 */
#define BEST_EFFORT_QUALITY 10

/* What makes an output's file at any quality. */
typedef struct file_maker {
    output *out;
    encode_plan plan;
    const direct_method *direct;
    encoder whole; /* without a direct method */
    gain_output gain;
} file_maker;

static bool searches(const encode_plan *plan)
{
    return quality_search_scores(plan) || (plan->quality && plan->request.options.max_bytes);
}

/* A search keeps its best file while it makes the next. A plan knows only the first page. */
static double kept_bytes(const encode_plan *plan)
{
    return searches(plan) ? plan->memory.file * plan->frames : 0;
}

static double search_bytes(const encode_plan *plan)
{
    return kept_bytes(plan) + (quality_search_scores(plan) ? scoring_bytes(plan) : 0);
}

static const direct_method *choose_method(const output *out, const encode_plan *plan,
                                          bool is_only_output)
{
    if (lossless_jpeg_is_wanted(plan))
        return &lossless_method;
    if (out->has_pages)
        return &pages_method;
    /* Strips would be decoded and rendered again for each variant, and for each quality tried. Nor
     * can their pixels choose the format. */
    bool in_strips = is_only_output && !searches(plan) && !graphic_is_open(out) &&
                     estimate_frames(out->pipe.output, 1) >= LEAST_BYTES_IN_STRIPS;
    return in_strips && plan->streams && strips_can_run(&out->pipe) ? &strips_method : NULL;
}

bool encoding_plan(encoding *way, output *out, bool is_only_output, api_error *error)
{
    graphic_plan(out);
    encode_plan plan = output_encode_plan(out);
    *way = (encoding){choose_method(out, &plan, is_only_output),
                      .bytes = fmax(encoder_bytes(&plan), graphic_bytes(out))};
    bool ok = way->direct ? way->direct->check(&way->bytes, out, &plan, error)
                          : out->pipe.provisional || encoder_check(&plan, error) ||
                                output_blame(out, error);
    way->bytes += search_bytes(&plan);
    return ok && gain_output_bytes(&way->gain_bytes, out, &plan, error);
}

static bundle_file file_for(const output *out, const encode_plan *plan, api_bytes bytes)
{
    return (bundle_file){out->name, plan->writer->format, plan->shape.width, plan->shape.height,
                         bytes};
}

static bool make_file(bundle_file *file, file_maker *maker, const quality_search *search,
                      api_error *error)
{
    encode_plan plan = maker->plan;
    plan.quality = search->quality;
    plan.request.options.subsample = search->subsample;
    *file = file_for(maker->out, &plan, (api_bytes){0});
    bool ok = maker->direct ? maker->direct->write(file, maker->out, &plan, error)
                            : encoder_write(&file->bytes, &maker->whole, &plan, error) ||
                                  output_blame(maker->out, error);
    if (!ok || gain_output_attach(&file->bytes, &maker->gain, &plan, error))
        return ok;
    free(file->bytes.data);
    file->bytes = (api_bytes){0};
    return false;
}

/* Leaves `best` without bytes if no file fits. */
static bool search_quality(bundle_file *best, size_t *smallest, file_maker *maker, api_error *error)
{
    const encode_plan *plan = &maker->plan;
    file_scorer scorer = {&maker->whole, plan, .context = pipeline_context(&maker->out->pipe)};
    quality_search search = quality_search_start(plan);
    double room = kept_bytes(plan);
    *smallest = SIZE_MAX;
    while (!search.is_done) {
        bundle_file candidate;
        if (!context_reserve(scorer.context, (double)best->bytes.size, room, error) ||
            !make_file(&candidate, maker, &search, error))
            return false;
        room = fmax(room, (double)best->bytes.size);
        size_t size = candidate.bytes.size;
        double score = 0;
        bool ok = !quality_search_scores(plan) || !quality_search_fits(&search, size) ||
                  scoring_run(&score, &scorer, &candidate.bytes, error);
        if (size < *smallest)
            *smallest = size;
        if (ok && quality_search_add(&search, size, score)) {
            /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): each candidate has its own bytes. */
            free(best->bytes.data);
            *best = candidate;
        } else {
            free(candidate.bytes.data);
        }
        if (!ok)
            return false;
    }
    if (quality_search_fell_short(&search))
        plan_warn(plan, WARNING_TARGET_MISSED);
    return true;
}

static bool write_within_limit(bundle_file *file, file_maker *maker, api_error *error)
{
    const encode_plan *plan = &maker->plan;
    size_t smallest;
    if (!search_quality(file, &smallest, maker, error))
        return false;
    if (file->bytes.data)
        return true;
    if (plan->request.options.best_effort) {
        plan_warn(plan, WARNING_TARGET_MISSED);
        quality_search last = {.quality = min_int(plan->quality, BEST_EFFORT_QUALITY),
                               .subsample = plan->request.options.subsample};
        return make_file(file, maker, &last, error);
    }
    api_fail(error, 422, "max_bytes_unreachable",
             "the smallest %s of this picture takes %zu bytes, and max_bytes is %zu; raise it%s",
             format_describe(plan->writer->format)->title, smallest,
             plan->request.options.max_bytes,
             plan->quality ? ", or make the picture smaller"
                           : ", make the picture smaller, or use a lossy format");
    api_error_under(error, "max_bytes");
    return output_blame(maker->out, error);
}

bool encoding_run(bundle_file *file, const encoding *way, output *out, picture *pic,
                  api_error *error)
{
    if (way->direct) {
        file_maker maker = {out, output_encode_plan(out), .direct = way->direct};
        bool ok = gain_output_make(&maker.gain, out, &maker.plan, way->gain_bytes, error) &&
                  write_within_limit(file, &maker, error);
        gain_output_clear(&maker.gain);
        return ok;
    }
    job_context *context = pipeline_context(&out->pipe);
    api_bytes tried;
    if (!context_reserve(context, graphic_bytes(out), way->bytes, error) ||
        !graphic_settle(&tried, out, pic, error))
        return false;
    file_maker maker = {out, .plan = encoder_plan(&out->request, picture_format_of(pic))};
    if (tried.data && !searches(&maker.plan) && !out->request.reports_gain_map) {
        *file = file_for(out, &maker.plan, tried);
        return true;
    }
    free(tried.data);
    if (!encoder_check(&maker.plan, error))
        return output_blame(out, error);
    if (!context_reserve(context, encoder_bytes(&maker.plan) + search_bytes(&maker.plan),
                         way->bytes, error) ||
        !gain_output_make(&maker.gain, out, &maker.plan, way->gain_bytes, error))
        return false;
    double start = clock_ms();
    bool ok = encoder_load(&maker.whole, &maker.plan, pic, error)
                  ? write_within_limit(file, &maker, error)
                  : output_blame(out, error);
    encoder_clear(&maker.whole);
    gain_output_clear(&maker.gain);
    context->encode_ms += clock_ms() - start;
    return ok;
}
