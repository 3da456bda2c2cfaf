/* Pixels as short runs of planar floats, so that one loop serves every layout and vectorises. */
#ifndef CORE_TONE_SPANS_H
#define CORE_TONE_SPANS_H

#include <warp/image.h>

#define SPAN_PIXELS 256

typedef struct color_span {
    float rgb[3][SPAN_PIXELS]; /* from 0 to 1 */
    int x, y, count;
    int max; /* the image's highest level */
} color_span;

typedef void (*span_change)(color_span *span, const void *params);

/* The images are related as <warp/tone.h> says. `change` may be NULL. */
warp_status warp_spans_run(const warp_image *dst, const warp_image *src, span_change change,
                           const void *params, const warp_exec *exec);

/* Calls `change` for each row, in bands that idle threads share. */
warp_status warp_rows_run(const warp_image *image, void (*change)(const void *job, int y),
                          const void *job, const warp_exec *exec);

/* Calls function(…, channels, depth) with constants, so that an inline one is unrolled for each. */
#define FOR_LAYOUT(image, function, ...)                                                           \
    ((image)->depth == 16     ? function(__VA_ARGS__, (image)->channels, 16)                       \
     : (image)->channels == 4 ? function(__VA_ARGS__, 4, 8)                                        \
     : (image)->channels == 3 ? function(__VA_ARGS__, 3, 8)                                        \
     : (image)->channels == 2 ? function(__VA_ARGS__, 2, 8)                                        \
                              : function(__VA_ARGS__, 1, 8))

#define PER_LAYOUT static inline __attribute__((always_inline))

static inline bool is_visible(const uint8_t *row, int x, int channels, int depth)
{
    return !warp_has_alpha(channels) || warp_sample_get(row, (x + 1) * channels - 1, depth);
}

static inline float min_float(float a, float b)
{
    return a < b ? a : b;
}

static inline float max_float(float a, float b)
{
    return a > b ? a : b;
}

/* NaN gives 0. */
static inline float clamp_unit(float value)
{
    return min_float(max_float(value, 0), 1);
}

static inline float span_luma(const color_span *span, int i)
{
    return 0.2126F * span->rgb[0][i] + 0.7152F * span->rgb[1][i] + 0.0722F * span->rgb[2][i];
}

static inline float span_brightest(const color_span *span, int i)
{
    return max_float(max_float(span->rgb[0][i], span->rgb[1][i]), span->rgb[2][i]);
}

/* Cyan, magenta, yellow and black, as WARP_SPACE_CMYK defines them. */
void warp_span_inks(float inks[restrict 4][SPAN_PIXELS], const color_span *restrict span);

/* The entry before `position`, which runs from 0 to 1 over `size` of them, and the way from it to
 * the next. */
static inline int table_step(float *fraction, float position, int size)
{
    float place = clamp_unit(position) * (float)(size - 1);
    int before = (int)min_float(place, (float)(size - 2));
    *fraction = place - (float)before;
    return before;
}

static inline float blend_float(float from, float to, float fraction)
{
    return from + (to - from) * fraction;
}

#endif
