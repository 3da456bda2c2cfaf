#include "api/analysis/changes.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

/* Distances are in grey levels. A lone pixel shows from this far off, which leaves room for the
 * noise of compression. An area of flat colour shows much sooner. */
#define PIXEL_THRESHOLD 24
#define AREA_THRESHOLD 4
/* Values this close count as the same colour. */
#define TOLERANCE 2
/* Drawing an edge half a pixel further, or without smoothing, moves a pixel by half the edge's
 * contrast. A stroke that comes or goes moves it by all of it. */
#define MOST_OF_CONTRAST 0.7
/* Ink that only moved darkens some pixels and lightens others: at most this share is unbalanced. */
#define MOST_UNBALANCED 0.4

typedef struct rgba {
    int c[4]; /* from 0 to 255, with colour multiplied by alpha */
} rgba;

/* Outside the picture, its nearest pixel. */
static rgba pixel_at(const warp_image *image, int x, int y)
{
    const uint8_t *at = warp_image_pixel(image, clamp_int(x, 0, image->width - 1),
                                         clamp_int(y, 0, image->height - 1));
    int shift = image->depth - 8, step = image->channels < 3 ? 0 : 1;
    rgba color = {{0, 0, 0, 255}};
    if (warp_has_alpha(image->channels))
        color.c[3] = warp_sample_get(at, image->channels - 1, image->depth) >> shift;
    for (int c = 0; c < 3; c++)
        color.c[c] =
            ((warp_sample_get(at, c * step, image->depth) >> shift) * color.c[3] + 127) / 255;
    return color;
}

/* The squared distance in YIQ with Kotsarenko and Ramos's weights, scaled so that greys are as far
 * apart as their levels. */
static double squared_yiq(double r, double g, double b)
{
    double y = 0.2989 * r + 0.5866 * g + 0.1145 * b;
    double i = 0.5960 * r - 0.2742 * g - 0.3218 * b;
    double q = 0.2115 * r - 0.5226 * g + 0.3111 * b;
    return y * y + 0.5917 * i * i + 0.3873 * q * q;
}

/* Over black or over white, whichever shows more. */
static double squared_distance(rgba a, rgba b)
{
    int red = a.c[0] - b.c[0], green = a.c[1] - b.c[1], blue = a.c[2] - b.c[2];
    int alpha = a.c[3] - b.c[3];
    double over_black = squared_yiq(red, green, blue);
    return alpha ? max_double(over_black, squared_yiq(red - alpha, green - alpha, blue - alpha))
                 : over_black;
}

static int most_different_channel(rgba a, rgba b)
{
    int most = 0;
    for (int c = 1; c < 4; c++)
        if (abs(a.c[c] - b.c[c]) > abs(a.c[most] - b.c[most]))
            most = c;
    return most;
}

typedef struct range {
    int low, high;
} range;

static range range_around(const warp_image *image, int x, int y, int channel)
{
    range seen = {255, 0};
    for (int i = 0; i < 9; i++) {
        int value = pixel_at(image, x + i % 3 - 1, y + i / 3 - 1).c[channel];
        seen = (range){min_int(seen.low, value), max_int(seen.high, value)};
    }
    return seen;
}

static bool range_holds(range around, int value)
{
    return value >= around.low - TOLERANCE && value <= around.high + TOLERANCE;
}

static bool ink_only_moved(const warp_image *a, const warp_image *b, int x, int y, int channel)
{
    int sum = 0, total = 0;
    for (int i = 0; i < 25; i++) {
        int u = x + i % 5 - 2, v = y + i / 5 - 2;
        int gap = pixel_at(a, u, v).c[channel] - pixel_at(b, u, v).c[channel];
        sum += gap;
        total += abs(gap);
    }
    return abs(sum) <= MOST_UNBALANCED * total;
}

static change_mark judge(const warp_image *a, const warp_image *b, int x, int y)
{
    rgba one = pixel_at(a, x, y), other = pixel_at(b, x, y);
    double squared = squared_distance(one, other);
    if (squared <= AREA_THRESHOLD * AREA_THRESHOLD)
        return CHANGE_NONE;
    int channel = most_different_channel(one, other);
    range in_a = range_around(a, x, y, channel), in_b = range_around(b, x, y, channel);
    int contrast_a = in_a.high - in_a.low, contrast_b = in_b.high - in_b.low;
    if (max_int(contrast_a, contrast_b) <= TOLERANCE)
        return CHANGE_VISIBLE;
    if (squared <= PIXEL_THRESHOLD * PIXEL_THRESHOLD)
        return CHANGE_NONE;
    /* Antialiasing: both pictures have an edge here, and only its coverage differs. */
    int gap = abs(one.c[channel] - other.c[channel]);
    if (gap > MOST_OF_CONTRAST * max_int(contrast_a, contrast_b) ||
        3 * min_int(contrast_a, contrast_b) < max_int(contrast_a, contrast_b))
        return CHANGE_VISIBLE;
    bool is_blend = range_holds(in_a, other.c[channel]) && range_holds(in_b, one.c[channel]);
    return is_blend || ink_only_moved(a, b, x, y, channel) ? CHANGE_ANTIALIASING : CHANGE_VISIBLE;
}

warp_status changes_mark(const warp_image *marks, const warp_image *a, const warp_image *b,
                         const warp_exec *exec)
{
    size_t size = (size_t)warp_image_pixel_bytes(a);
    for (int y = 0; y < a->height; y++) {
        const uint8_t *row_a = warp_image_row(a, y), *row_b = warp_image_row(b, y);
        if (memcmp(row_a, row_b, warp_image_row_bytes(a)) == 0)
            continue;
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        uint8_t *row = warp_image_row(marks, y);
        for (int x = 0; x < a->width; x++)
            if (row[x] == CHANGE_NONE && memcmp(row_a + x * size, row_b + x * size, size) != 0)
                row[x] = (uint8_t)judge(a, b, x, y);
    }
    return WARP_OK;
}

void changes_draw(const warp_image *dst, const warp_image *picture, const warp_image *marks)
{
    for (int y = 0; y < dst->height; y++) {
        for (int x = 0; x < dst->width; x++) {
            rgba color = pixel_at(picture, x, y);
            int luma =
                (77 * color.c[0] + 150 * color.c[1] + 29 * color.c[2]) / 256 + 255 - color.c[3];
            uint8_t faded = (uint8_t)(255 - (255 - luma) / 4);
            const uint8_t colors[][3] = {
                [CHANGE_NONE] = {faded, faded, faded},
                [CHANGE_ANTIALIASING] = {255, 210, 60},
                [CHANGE_VISIBLE] = {255, 0, 0},
                [CHANGE_IGNORED] = {(uint8_t)(faded - 50), (uint8_t)(faded - 25), faded},
            };
            memcpy(warp_image_pixel(dst, x, y), colors[*warp_image_pixel(marks, x, y)], 3);
        }
    }
}

void changes_outline(const warp_image *dst, warp_box box)
{
    enum {
        GAP = 3,
        THICKNESS = 2,
        REACH = GAP + THICKNESS
    };
    const uint8_t magenta[] = {200, 0, 200};
    int right = box.x + box.width, bottom = box.y + box.height;
    for (int y = max_int(box.y - REACH, 0); y < min_int(bottom + REACH, dst->height); y++) {
        bool is_side = y >= box.y - GAP && y < bottom + GAP;
        for (int x = max_int(box.x - REACH, 0); x < min_int(right + REACH, dst->width); x++)
            if (!is_side || x < box.x - GAP || x >= right + GAP)
                memcpy(warp_image_pixel(dst, x, y), magenta, 3);
    }
}
