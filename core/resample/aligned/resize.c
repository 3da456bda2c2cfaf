#include "core/resample/aligned/resize.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/numbers.h"
#include "core/base/tasks.h"
#include "core/resample/aligned/mixer.h"
#include "core/resample/edge.h"
#include "core/resample/rows.h"

/* How much is decoded between two rounds of resizing: enough to be worth sharing among threads. */
#define BAND_BYTES (2 << 20)
#define LARGEST_STORED_PIXEL 8

typedef struct resize_job {
    const warp_resize *resize;
    const warp_image *dst;
    warp_axis x, y;
    warp_mixer mixer;
    int32_t *picked_columns; /* NULL if pixels mix */
    warp_rows rows;
    int band_start, band_end; /* output rows, before the turn */
} resize_job;

/* Output rows in one task. A transposition writes columns, and wants them a cache line wide. */
static int strip_height(const warp_resize *resize)
{
    return min_int(resize->turn.transposed ? 32 : 8, resize->y.count);
}

static int band_height(const warp_resize *resize, const warp_source *source)
{
    if (source->image.data || edge_repeats(resize->edge))
        return resize->y.count;
    double row_bytes = (double)resize->region.width * warp_image_pixel_bytes(&source->image);
    int strip = strip_height(resize);
    double strips = BAND_BYTES / (row_bytes * resize->y.step * strip);
    return strip * (int)clamp_double(strips, 2, resize->y.count + 1);
}

static int rows_held(const warp_resize *resize, const warp_source *source)
{
    double rows = band_height(resize, source) * resize->y.step + warp_axis_measure(&resize->y).taps;
    return edge_repeats(resize->edge) ? resize->region.height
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
           resize->x.count * sizeof(int32_t) + 2 * (lay_out(resize).size + 64) +
           warp_rows_bytes(source, resize->region, rows_held(resize, source));
}

/* Counted from the region's top. */
static int source_row(const resize_job *job, int output, int tap)
{
    const warp_box *region = &job->resize->region;
    return fold_index((int64_t)job->y.reach.first + job->y.weights.starts[output] + tap - region->y,
                      region->height, job->resize->edge);
}

/* Where output rows from `first` on end up after the turn. */
static warp_image place_of(const resize_job *job, int first, int count)
{
    const warp_resize *resize = job->resize;
    int at = resize->turn.y_reversed ? resize->y.count - first - count : first;
    return warp_image_view(job->dst, resize->turn.transposed
                                         ? (warp_box){at, 0, count, resize->x.count}
                                         : (warp_box){0, at, resize->x.count, count});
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
    const warp_resize *resize = job->resize;
    const warp_image *held = &job->rows.image;
    scratch_layout layout = lay_out(resize);
    int first = job->band_start + index * strip_height(resize);
    int count = min_int(strip_height(resize), job->band_end - first);
    warp_image place = place_of(job, first, count);
    bool widens = place.channels != held->channels;
    bool in_place = turn_is_none(resize->turn) && !widens;
    warp_image strip =
        in_place ? place : packed((uint8_t *)scratch + layout.strip, resize->x.count, count, held);

    const uint8_t **rows = scratch;
    for (int j = 0; j < count; j++) {
        for (int t = 0; t < job->y.weights.taps; t++)
            rows[t] = warp_rows_get(&job->rows, source_row(job, first + j, t));
        if (job->picked_columns)
            warp_pick_columns(warp_image_row(&strip, j), rows[0], job->picked_columns, strip.width,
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

static warp_status list_picked_columns(resize_job *job)
{
    const warp_resize *resize = job->resize;
    if (!warp_axis_picks(&resize->x) || !warp_axis_picks(&resize->y))
        return WARP_OK;
    job->picked_columns = malloc(resize->x.count * sizeof *job->picked_columns);
    if (!job->picked_columns)
        return WARP_NO_MEMORY;
    for (int i = 0; i < resize->x.count; i++)
        job->picked_columns[i] =
            fold_index((int64_t)job->x.reach.first + job->x.weights.starts[i] - resize->region.x,
                       resize->region.width, resize->edge);
    return WARP_OK;
}

static warp_status make_bands(resize_job *job, const warp_source *source, const warp_exec *exec)
{
    const warp_resize *resize = job->resize;
    warp_tasks tasks = {.run = make_strip, .job = job, .scratch_bytes = lay_out(resize).size};
    warp_status status = WARP_OK;
    while (status == WARP_OK && job->band_end < resize->y.count) {
        job->band_start = job->band_end;
        job->band_end = min_int(job->band_start + band_height(resize, source), resize->y.count);
        int first = source_row(job, job->band_start, 0);
        int end = source_row(job, job->band_end - 1, job->y.weights.taps - 1) + 1;
        status = edge_repeats(resize->edge)
                     ? warp_rows_load(&job->rows, 0, resize->region.height, exec)
                     : warp_rows_load(&job->rows, first, end, exec);
        tasks.count = divide_up(job->band_end - job->band_start, strip_height(resize));
        if (status == WARP_OK)
            status = warp_tasks_run(&tasks, exec);
    }
    return status;
}

static bool copies_span(const warp_axis_params *axis, int first, int count)
{
    warp_axis_reach reach = warp_axis_measure(axis);
    return warp_axis_picks(axis) && fabs(axis->step - 1) * axis->count < 1e-6 &&
           reach.first == first && axis->count == count;
}

warp_status warp_resize_run(const warp_resize *resize, const warp_image *dst,
                            const warp_source *source, const warp_working *working,
                            const warp_exec *exec)
{
    warp_box region = resize->region;
    if (turn_is_none(resize->turn) && dst->channels == source->image.channels &&
        copies_span(&resize->x, region.x, region.width) &&
        copies_span(&resize->y, region.y, region.height))
        return warp_source_copy(dst, source, region.x, region.y, exec);

    resize_job job = {.resize = resize, .dst = dst};
    job.mixer = (warp_mixer){working,  &job.x,       &job.y,       resize->x.count,
                             region.x, region.width, resize->edge, false};
    warp_status status = warp_axis_init(&job.x, &resize->x, exec);
    if (status == WARP_OK)
        status = warp_axis_init(&job.y, &resize->y, exec);
    if (status == WARP_OK)
        status = list_picked_columns(&job);
    if (status == WARP_OK)
        status = warp_rows_init(&job.rows, source, region, rows_held(resize, source));
    if (status == WARP_OK)
        status = make_bands(&job, source, exec);
    warp_rows_free(&job.rows);
    free(job.picked_columns);
    warp_axis_free(&job.y);
    warp_axis_free(&job.x);
    return status;
}
