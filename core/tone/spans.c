#include "core/tone/spans.h"

#include <float.h>

#include "core/base/numbers.h"
#include "core/base/tasks.h"

#define BAND_PIXELS (1 << 16)

typedef struct row_job {
    void (*change)(const void *job, int y);
    const void *job;
    int height, band_rows;
} row_job;

static warp_status run_band(const void *opaque, int band, void *scratch)
{
    (void)scratch;
    const row_job *rows = opaque;
    int end = min_int((band + 1) * rows->band_rows, rows->height);
    for (int y = band * rows->band_rows; y < end; y++)
        rows->change(rows->job, y);
    return WARP_OK;
}

warp_status warp_rows_run(const warp_image *image, void (*change)(const void *job, int y),
                          const void *job, const warp_exec *exec)
{
    row_job rows = {change, job, image->height, divide_up(BAND_PIXELS, image->width)};
    warp_tasks bands = {divide_up(rows.height, rows.band_rows), run_band, .job = &rows};
    return warp_tasks_run(&bands, exec);
}

typedef struct span_job {
    const warp_image *dst, *src;
    span_change change;
    const void *params;
} span_job;

/* Samples are moved and converted in separate loops, because only the second kind vectorises. */
typedef int32_t span_levels[4][SPAN_PIXELS];

PER_LAYOUT void unpack(span_levels levels, const uint8_t *restrict pixels, int count, int channels,
                       int depth)
{
    int colors = warp_color_channels(channels);
    for (int i = 0; i < count; i++) {
        for (int c = 0; c < colors; c++)
            levels[c][i] = warp_sample_get(pixels, i * channels + c, depth);
        if (warp_has_alpha(channels))
            levels[3][i] = warp_sample_get(pixels, i * channels + colors, depth);
    }
}

PER_LAYOUT void pack(uint8_t *restrict pixels, span_levels levels, int count, int channels,
                     int depth)
{
    int colors = warp_color_channels(channels);
    for (int i = 0; i < count; i++) {
        for (int c = 0; c < colors; c++)
            warp_sample_set(pixels, i * channels + c, depth, levels[c][i]);
        if (warp_has_alpha(channels))
            warp_sample_set(pixels, i * channels + colors, depth, levels[3][i]);
    }
}

static void load(color_span *span, span_levels levels, const warp_image *src)
{
    int count = span->count, colors = warp_color_channels(src->channels);
    float unit = 1 / (float)span->max;
    FOR_LAYOUT(src, unpack, levels, warp_image_pixel(src, span->x, span->y), count);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < count; i++)
            span->rgb[c][i] = (float)levels[c % colors][i] * unit;
}

static void store(const warp_image *dst, span_levels levels, color_span *span)
{
    int count = span->count, colors = warp_color_channels(dst->channels);
    float max = (float)span->max;
    if (colors == 1)
        for (int i = 0; i < count; i++)
            span->rgb[0][i] = span_luma(span, i);
    for (int c = 0; c < colors; c++)
        for (int i = 0; i < count; i++)
            levels[c][i] = (int32_t)min_float(max_float(span->rgb[c][i] * max + 0.5F, 0), max);
    FOR_LAYOUT(dst, pack, warp_image_pixel(dst, span->x, span->y), levels, count);
}

static void change_row(const void *opaque, int y)
{
    const span_job *job = opaque;
    span_levels levels = {0};
    color_span span = {.y = y, .max = warp_image_max(job->src)};
    for (; span.x < job->src->width; span.x += SPAN_PIXELS) {
        span.count = min_int(SPAN_PIXELS, job->src->width - span.x);
        load(&span, levels, job->src);
        if (job->change)
            job->change(&span, job->params);
        store(job->dst, levels, &span);
    }
}

warp_status warp_spans_run(const warp_image *dst, const warp_image *src, span_change change,
                           const void *params, const warp_exec *exec)
{
    if (dst->width != src->width || dst->height != src->height || dst->depth != src->depth ||
        warp_has_alpha(dst->channels) != warp_has_alpha(src->channels))
        return WARP_INVALID;
    return warp_rows_run(src, change_row, &(span_job){dst, src, change, params}, exec);
}

void warp_span_inks(float inks[restrict 4][SPAN_PIXELS], const color_span *restrict span)
{
    for (int i = 0; i < span->count; i++) {
        float brightest = span_brightest(span, i), scale = 1 / max_float(brightest, FLT_MIN);
        for (int c = 0; c < 3; c++)
            inks[c][i] = (brightest - span->rgb[c][i]) * scale;
        inks[3][i] = 1 - brightest;
    }
}
