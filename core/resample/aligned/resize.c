#include "core/resample/aligned/resize.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/base/tasks.h"
#include "core/resample/aligned/mixer.h"
#include "core/resample/edge.h"

/* How much is decoded between two rounds of resizing: enough to be worth sharing among threads. */
#define BAND_BYTES (2 << 20)
#define LARGEST_STORED_PIXEL 8

/* One call's part of the result. Its rows and columns are counted before the turn. */
typedef struct resize_job {
    warp_resizer *resizer;
    const warp_image *dst;
    warp_box part;
    warp_mixer mixer;
    int band_start, band_end; /* the rows being made */
} resize_job;

/* Output rows in one task. A transposition writes columns, and wants them a cache line wide. */
static int strip_height(const warp_resize *resize)
{
    return min_int(resize->turn.transposed ? 32 : 8, resize->y.count);
}

static int band_height(const warp_resize *resize, const warp_source *source)
{
    if (source->image.data || resize->holds_region)
        return resize->y.count;
    double row_bytes = (double)resize->region.width * warp_image_pixel_bytes(&source->image);
    int strip = strip_height(resize);
    double strips = BAND_BYTES / (row_bytes * resize->y.step * strip);
    return strip * (int)clamp_double(strips, 2, resize->y.count + 1);
}

static int rows_held(const warp_resize *resize, const warp_source *source)
{
    double rows = band_height(resize, source) * resize->y.step + warp_axis_measure(&resize->y).taps;
    return resize->holds_region ? resize->region.height
                                : (int)min_double(rows + 2, resize->region.height);
}

static size_t aligned_size(size_t bytes)
{
    return (bytes + 63) / 64 * 64;
}

/* A thread's scratch: row pointers, the strip twice (as made, and with the output's channels), and
 * the mixer's part. */
typedef struct scratch_layout {
    size_t strip, widened, mixer, size;
} scratch_layout;

static scratch_layout lay_out(const warp_resize *resize)
{
    size_t strip_bytes =
        aligned_size((size_t)resize->x.count * strip_height(resize) * LARGEST_STORED_PIXEL);
    scratch_layout layout = {
        .strip = aligned_size(warp_axis_measure(&resize->y).taps * sizeof(uint8_t *))};
    layout.widened = layout.strip + strip_bytes;
    layout.mixer = layout.widened + strip_bytes;
    layout.size =
        layout.mixer + warp_mixer_scratch_bytes(warp_axis_measure(&resize->x), resize->region.x,
                                                resize->region.width, resize->x.count);
    return layout;
}

size_t warp_resize_scratch_bytes(const warp_resize *resize, const warp_source *source)
{
    return warp_axis_bytes(&resize->x) + warp_axis_bytes(&resize->y) +
           (resize->x.count + SPARE_OUTPUTS) * sizeof(int32_t) + 2 * (lay_out(resize).size + 64) +
           warp_rows_bytes(source, resize->region, rows_held(resize, source));
}

/* Counted from the region's top. */
static int source_row(const warp_resizer *resizer, int output, int tap)
{
    const warp_box *region = &resizer->resize.region;
    int64_t row = (int64_t)resizer->y.reach.first + resizer->y.weights.starts[output] + tap;
    return fold_index(row - region->y, region->height, resizer->resize.edge);
}

/* Where rows from `first` on end up after the turn. */
static warp_image place_of(const resize_job *job, int first, int count)
{
    warp_turn turn = job->resizer->resize.turn;
    warp_box part = job->part;
    int at = turn.y_reversed ? part.y + part.height - first - count : first - part.y;
    return warp_image_view(job->dst, turn.transposed ? (warp_box){at, 0, count, part.width}
                                                     : (warp_box){0, at, part.width, count});
}

static warp_image packed(uint8_t *data, int width, int height, const warp_image *like)
{
    return (warp_image){data,           (ptrdiff_t)width * warp_image_pixel_bytes(like),
                        width,          height,
                        like->channels, like->depth};
}

static warp_status make_strip(const void *opaque, int index, void *scratch)
{
    const resize_job *job = opaque;
    const warp_resizer *resizer = job->resizer;
    const warp_resize *resize = &resizer->resize;
    const warp_image *held = &resizer->rows.image;
    scratch_layout layout = lay_out(resize);
    int first = job->band_start + index * strip_height(resize);
    int count = min_int(strip_height(resize), job->band_end - first);
    warp_image place = place_of(job, first, count);
    bool widens = place.channels != held->channels;
    bool in_place = turn_is_none(resize->turn) && !widens;
    warp_image strip =
        in_place ? place : packed((uint8_t *)scratch + layout.strip, job->part.width, count, held);

    const uint8_t **rows = scratch;
    ptrdiff_t skipped =
        (ptrdiff_t)(job->mixer.left - resize->region.x) * warp_image_pixel_bytes(held);
    for (int j = 0; j < count; j++) {
        for (int t = 0; t < resizer->y.weights.taps; t++)
            rows[t] = warp_rows_get(&resizer->rows, source_row(resizer, first + j, t)) + skipped;
        if (resizer->picks_run)
            memcpy(warp_image_row(&strip, j),
                   rows[0] +
                       (size_t)resizer->picked_columns[job->part.x] * warp_image_pixel_bytes(held),
                   warp_image_row_bytes(&strip));
        else if (resizer->picked_columns)
            warp_pick_columns(warp_image_row(&strip, j), rows[0],
                              resizer->picked_columns + job->part.x, strip.width,
                              warp_image_pixel_bytes(held));
        else
            warp_mixer_run(&job->mixer, warp_image_row(&strip, j), rows, first + j,
                           (uint8_t *)scratch + layout.mixer);
    }
    if (widens) {
        warp_image widened =
            packed((uint8_t *)scratch + layout.widened, strip.width, strip.height, &place);
        warp_image_copy(&widened, &strip);
        strip = widened;
    }
    if (!in_place)
        warp_permute(&place, &strip, resize->turn);
    return WARP_OK;
}

static warp_status make_bands(resize_job *job)
{
    warp_resizer *resizer = job->resizer;
    const warp_resize *resize = &resizer->resize;
    warp_tasks tasks = {.run = make_strip, .job = job, .scratch_bytes = lay_out(resize).size};
    warp_status status = WARP_OK;
    int end = job->part.y + job->part.height;
    job->band_end = job->part.y;
    while (status == WARP_OK && job->band_end < end) {
        job->band_start = job->band_end;
        job->band_end = min_int(job->band_start + band_height(resize, resizer->source), end);
        int top = source_row(resizer, job->band_start, 0);
        int bottom = source_row(resizer, job->band_end - 1, resizer->y.weights.taps - 1) + 1;
        status = resize->holds_region
                     ? warp_rows_load(&resizer->rows, 0, resize->region.height, resizer->exec)
                     : warp_rows_load(&resizer->rows, top, bottom, resizer->exec);
        tasks.count = divide_up(job->band_end - job->band_start, strip_height(resize));
        if (status == WARP_OK)
            status = warp_tasks_run(&tasks, resizer->exec);
    }
    return status;
}

/* Mixes only the source columns that the part reaches, so that no strip pays for the others. */
static warp_status make_some_columns(resize_job job)
{
    warp_mixer *mixer = &job.mixer;
    warp_axis x;
    warp_status status = warp_axis_slice(&x, mixer->x, job.part.x, job.part.width);
    if (status != WARP_OK)
        return status;
    int first = x.reach.first, end = first + x.reach.count, right = mixer->left + mixer->width;
    if (!edge_repeats(mixer->edge) || (first >= mixer->left && end <= right)) {
        mixer->left = clamp_int(first, mixer->left, right - 1);
        mixer->width = clamp_int(end, mixer->left + 1, right) - mixer->left;
    }
    mixer->x = &x;
    status = make_bands(&job);
    free(x.weights.starts);
    return status;
}

warp_status warp_resizer_run(warp_resizer *resizer, const warp_image *dst, int top)
{
    const warp_resize *resize = &resizer->resize;
    warp_box region = resize->region, part = {0, 0, resize->x.count, resize->y.count};
    if (resizer->copies)
        return warp_source_copy(dst, resizer->source, region.x, region.y + top, resizer->exec);
    if (resize->turn.transposed) {
        part.x = resize->turn.x_reversed ? part.width - top - dst->height : top;
        part.width = dst->height;
    } else {
        part.y = resize->turn.y_reversed ? part.height - top - dst->height : top;
        part.height = dst->height;
    }
    resize_job job = {.resizer = resizer, .dst = dst, .part = part};
    job.mixer = (warp_mixer){resizer->working, &resizer->x,  &resizer->y,  part.width,
                             region.x,         region.width, resize->edge, false};
    return part.width < resize->x.count && !resizer->picked_columns ? make_some_columns(job)
                                                                    : make_bands(&job);
}

static warp_status list_picked_columns(warp_resizer *resizer)
{
    const warp_resize *resize = &resizer->resize;
    if (!warp_axis_picks(&resize->x) || !warp_axis_picks(&resize->y))
        return WARP_OK;
    resizer->picked_columns = malloc(resize->x.count * sizeof *resizer->picked_columns);
    if (!resizer->picked_columns)
        return WARP_NO_MEMORY;
    int64_t first = (int64_t)resizer->x.reach.first - resize->region.x;
    int32_t *picked = resizer->picked_columns;
    resizer->picks_run = true;
    for (int i = 0; i < resize->x.count; i++) {
        picked[i] =
            fold_index(first + resizer->x.weights.starts[i], resize->region.width, resize->edge);
        resizer->picks_run &= picked[i] == picked[0] + i;
    }
    return WARP_OK;
}

static bool copies_span(const warp_axis_params *axis, int first, int count)
{
    warp_axis_reach reach = warp_axis_measure(axis);
    return warp_axis_picks(axis) && fabs(axis->step - 1) * axis->count < 1e-6 &&
           reach.first == first && axis->count == count;
}

warp_status warp_resizer_init(warp_resizer *resizer, const warp_resize *resize, int channels,
                              const warp_source *source, const warp_working *working,
                              const warp_exec *exec)
{
    warp_box region = resize->region;
    *resizer =
        (warp_resizer){.resize = *resize, .source = source, .working = working, .exec = exec};
    resizer->copies = turn_is_none(resize->turn) && channels == source->image.channels &&
                      copies_span(&resize->x, region.x, region.width) &&
                      copies_span(&resize->y, region.y, region.height);
    if (resizer->copies)
        return WARP_OK;
    warp_status status = warp_axis_init(&resizer->x, &resize->x, exec);
    if (status == WARP_OK)
        status = warp_axis_init(&resizer->y, &resize->y, exec);
    if (status == WARP_OK)
        status = list_picked_columns(resizer);
    if (status == WARP_OK)
        status = warp_rows_init(&resizer->rows, source, region, rows_held(resize, source));
    return status;
}

void warp_resizer_free(warp_resizer *resizer)
{
    warp_rows_free(&resizer->rows);
    free(resizer->picked_columns);
    warp_axis_free(&resizer->y);
    warp_axis_free(&resizer->x);
}
