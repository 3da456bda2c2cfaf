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

static inline rgba read_pixel(const uint8_t *at, int channels, int depth)
{
    int shift = depth - 8, step = channels < 3 ? 0 : 1;
    rgba color = {{0, 0, 0, 255}};
    for (int c = 0; c < 3; c++)
        color.c[c] = warp_sample_get(at, c * step, depth) >> shift;
    if (warp_has_alpha(channels))
        color.c[3] = warp_sample_get(at, channels - 1, depth) >> shift;
    for (int c = 0; color.c[3] < 255 && c < 3; c++)
        color.c[c] = (color.c[c] * color.c[3] + 127) / 255;
    return color;
}

/* Outside the picture, its nearest pixel. */
static inline rgba pixel_at(const warp_image *image, int x, int y)
{
    const uint8_t *at = warp_image_pixel(image, clamp_int(x, 0, image->width - 1),
                                         clamp_int(y, 0, image->height - 1));
    return read_pixel(at, image->channels, image->depth);
}

/* One channel of pixel_at, which is quick to read where there is no alpha. */
static inline int sample_at(const warp_image *image, int x, int y, int channel)
{
    if (image->channels != 3 || image->depth != 8 || channel == 3)
        return pixel_at(image, x, y).c[channel];
    return warp_image_row(
        image,
        clamp_int(y, 0,
                  image->height - 1))[3 * (size_t)clamp_int(x, 0, image->width - 1) + channel];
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
    bool is_plain = image->channels == 3 && image->depth == 8 && channel < 3 && x > 0 && y > 0 &&
                    x + 1 < image->width && y + 1 < image->height;
    for (int v = -1; v <= 1; v++) {
        for (ptrdiff_t u = -1; u <= 1; u++) {
            int value = is_plain ? warp_image_row(image, y + v)[3 * (x + u) + channel]
                                 : sample_at(image, x + (int)u, y + v, channel);
            seen = (range){min_int(seen.low, value), max_int(seen.high, value)};
        }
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
    for (int v = y - 2; v <= y + 2; v++) {
        for (int u = x - 2; u <= x + 2; u++) {
            int gap = sample_at(a, u, v, channel) - sample_at(b, u, v, channel);
            sum += gap;
            total += abs(gap);
        }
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

/* The first byte from `at` on in which the rows differ, or `end`. */
static size_t next_difference(const uint8_t *a, const uint8_t *b, size_t at, size_t end)
{
    while (at + 8 <= end && memcmp(a + at, b + at, 8) == 0)
        at += 8;
    while (at < end && a[at] == b[at])
        at++;
    return at;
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
        size_t end = warp_image_row_bytes(a);
        for (size_t at = 0; (at = next_difference(row_a, row_b, at, end)) < end;) {
            int x = (int)(at / size);
            if (row[x] == CHANGE_NONE)
                row[x] = (uint8_t)judge(a, b, x, y);
            at = (x + 1) * size;
        }
    }
    return WARP_OK;
}

/* The colour that is drawn for each mark and each brightness of the picture. */
typedef struct diff_colors {
    uint8_t rgb[CHANGE_IGNORED + 1][256][3];
} diff_colors;

static void fill_colors(diff_colors *colors)
{
    for (int luma = 0; luma < 256; luma++) {
        uint8_t faded = (uint8_t)(255 - (255 - luma) / 4);
        const uint8_t by_mark[][3] = {
            [CHANGE_NONE] = {faded, faded, faded},
            [CHANGE_ANTIALIASING] = {255, 210, 60},
            [CHANGE_VISIBLE] = {255, 0, 0},
            [CHANGE_IGNORED] = {(uint8_t)(faded - 50), (uint8_t)(faded - 25), faded},
        };
        for (int mark = 0; mark <= CHANGE_IGNORED; mark++)
            memcpy(colors->rgb[mark][luma], by_mark[mark], 3);
    }
}

static inline void draw_row(uint8_t *out, const uint8_t *row, const uint8_t *marks, int width,
                            int channels, int depth, const diff_colors *colors)
{
    for (size_t x = 0; x < (size_t)width; x++) {
        rgba color = read_pixel(row + x * channels * (depth / 8), channels, depth);
        int over_black = (77 * color.c[0] + 150 * color.c[1] + 29 * color.c[2]) >> 8;
        memcpy(out + 3 * x, colors->rgb[marks[x]][over_black + 255 - color.c[3]], 3);
    }
}

void changes_draw(const warp_image *dst, const warp_image *picture, const warp_image *marks)
{
    diff_colors colors;
    fill_colors(&colors);
    for (int y = 0; y < dst->height; y++) {
        uint8_t *out = warp_image_row(dst, y);
        const uint8_t *row = warp_image_row(picture, y), *marked = warp_image_row(marks, y);
        /* With constants, the compiler makes a quick loop for each layout that screenshots have. */
        if (picture->depth == 8 && picture->channels == 3)
            draw_row(out, row, marked, dst->width, 3, 8, &colors);
        else if (picture->depth == 8 && picture->channels == 4)
            draw_row(out, row, marked, dst->width, 4, 8, &colors);
        else
            draw_row(out, row, marked, dst->width, picture->channels, picture->depth, &colors);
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
