#include <warp/dither.h>

#include <math.h>
#include <stdlib.h>
#include <warp/matrix.h>

#include "core/base/numbers.h"
#include "core/tone/spans.h"

/* A screen repeats after a square of dots at least this wide, whose corners are whole pixels. */
#define MIN_REPEAT 96
#define BLACK 3

/* That square's pixels, rearranged as a brick that tiles the plane in shifted rows (Holladay).
 * Each has another threshold, evenly spread, so a tone inks exactly its share of them. */
typedef struct screen {
    float *thresholds;
    int width, height, shift;
} screen;

typedef struct ranked_pixel {
    double spot;
    int index;
} ranked_pixel;

static int by_spot(const void *one, const void *other)
{
    const ranked_pixel *a = one, *b = other;
    return a->spot != b->spot ? (a->spot < b->spot ? -1 : 1) : a->index - b->index;
}

static int common_divisor(int a, int b)
{
    return b ? common_divisor(b, a % b) : abs(a);
}

/* Like a cosine of so many turns, but the same on every machine: -1 at whole turns, 1 between.
 * It leans a little, so that the pixels of a dot are inked one by one. */
static double wave(double turns, double lean)
{
    double phase = turns - floor(turns), away = 1 - fabs(2 * phase - 1);
    return 2 * away * away * (3 - 2 * away) - 1 + lean * phase;
}

/* (a, b) is a side of the square, which holds `dots` each way. */
static void rank_pixels(ranked_pixel *pixels, const screen *brick, int a, int b, int dots)
{
    int area = brick->width * brick->height;
    for (int i = 0; i < area; i++) {
        int column = i % brick->width, row = i / brick->width;
        double x = column + 0.5, y = row + 0.5;
        /* Pixels at the same place in different dots are inked in a scattered order. */
        double scatter = 1e-15 * ((uint32_t)i * 2654435761U >> 12);
        pixels[i] = (ranked_pixel){wave((x * a + y * b) * dots / area, 1e-4) +
                                       wave((y * a - x * b) * dots / area, 3e-4) + scatter,
                                   i};
    }
    qsort(pixels, area, sizeof *pixels, by_spot);
}

static warp_status screen_make(screen *brick, double size, double degrees)
{
    int dots = (int)ceil(MIN_REPEAT / size);
    double angle = fmod(degrees, 90) * WARP_PI / 180;
    int a = (int)lround(dots * size * cos(angle)), b = (int)lround(dots * size * sin(angle));
    int area = a * a + b * b, rows = common_divisor(a, b);
    *brick = (screen){malloc(area * sizeof(float)), area / rows, rows, 0};
    /* (shift, rows) is a whole number of the square's sides. */
    while ((brick->shift * a + rows * b) % area || (rows * a - brick->shift * b) % area)
        brick->shift++;

    ranked_pixel *pixels = malloc(area * sizeof *pixels);
    bool ok = pixels && brick->thresholds;
    if (ok) {
        rank_pixels(pixels, brick, a, b, dots);
        for (int rank = 0; rank < area; rank++)
            brick->thresholds[pixels[rank].index] = ((float)rank + 0.5F) / (float)area;
    }
    free(pixels);
    return ok ? WARP_OK : WARP_NO_MEMORY;
}

/* Turns shares of ink into 1 where the paper shows, and 0 where it does not. */
static void print_ink(float *ink, const screen *brick, const color_span *span)
{
    const float *row = brick->thresholds + span->y % brick->height * brick->width;
    int64_t course = span->y / brick->height;
    int column = (int)((span->x + course * (brick->width - brick->shift)) % brick->width);
    for (int done = 0; done < span->count; column = 0) {
        int count = min_int(span->count - done, brick->width - column);
        for (int i = 0; i < count; i++)
            ink[done + i] = ink[done + i] > row[column + i] ? 0 : 1;
        done += count;
    }
}

static void print_span(color_span *span, const void *params)
{
    const screen *screens = params;
    float inks[4][SPAN_PIXELS];
    warp_span_inks(inks, span);
    bool in_color = screens[0].thresholds;
    for (int ink = in_color ? 0 : BLACK; ink <= BLACK; ink++)
        print_ink(inks[ink], &screens[ink], span);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < span->count; i++)
            span->rgb[c][i] = inks[in_color ? c : BLACK][i] * inks[BLACK][i];
}

warp_status warp_halftone(const warp_image *frames, int frame_count,
                          const warp_halftone_params *params, const warp_exec *exec)
{
    static const double turned_by[4] = {-30, 30, -45, 0};
    if (!(params->size >= WARP_HALFTONE_MIN_SIZE && params->size <= WARP_HALFTONE_MAX_SIZE) ||
        !isfinite(params->angle))
        return WARP_INVALID;
    screen screens[4] = {0};
    warp_status status = WARP_OK;
    for (int ink = frames->channels < 3 ? BLACK : 0; status == WARP_OK && ink <= BLACK; ink++)
        status = screen_make(&screens[ink], params->size, params->angle + turned_by[ink]);
    for (int i = 0; status == WARP_OK && i < frame_count; i++)
        status = warp_spans_run(&frames[i], &frames[i], print_span, screens, exec);
    for (int ink = 0; ink <= BLACK; ink++)
        free(screens[ink].thresholds);
    return status;
}
