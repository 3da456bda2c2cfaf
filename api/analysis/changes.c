/* Smoothing moves ink by less than a pixel, and keeps its amount. A pixel that differs has changed
 * if the neighbourhood shows more than that: `judge` looks for the signs. */
#include "api/analysis/changes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

/* The shares of the local contrast that smoothing may account for, tuned on the screenshots of
 * tests/bench/screenshots.js. It has less room where most differences have one sign. */
#define SMOOTHING_SHARE 0.16
#define ONE_SIGNED_SHARE 0.06
#define ONE_SIGNED 0.7
/* Compression often moves a pixel by up to FAINT levels, and seldom by more than CLEAR. */
#define FAINT 24
#define CLEAR 48
/* Where there is no more contrast than this, there is no edge to smooth. */
#define FLAT 4
#define SPECK_PIXELS 10

/* How far a move must match. Hinting moves single strokes by a whole pixel, but not all within this
 * distance. Pixels this near a change belong to it, if they differ clearly. */
#define REACH 6

/* A stroke that comes or goes moves a pixel by STROKE_SHARE of the contrast. No move up or down, as
 * in hinting, explains it if it lies UPRIGHT_SHARE outside its column's values. It stands alone if
 * no more than LONE_COLUMNS differ within LONE_REACH of it: a few letters. */
#define STROKE_SHARE 0.6
#define UPRIGHT_SHARE 0.8
#define LONE_COLUMNS 36
#define LONE_REACH 40

#define MARGIN_X LONE_REACH
#define MARGIN_Y (REACH + 1)
#define TILE_WIDTH 256
#define TILE_HEIGHT 32
#define STRIDE (TILE_WIDTH + 2 * MARGIN_X)

typedef struct rgba {
    uint8_t c[4]; /* with colour multiplied by alpha */
} rgba;

static inline rgba read_pixel(const uint8_t *at, int channels, int depth)
{
    int shift = depth - 8, step = channels < 3 ? 0 : 1;
    rgba color = {{0, 0, 0, 255}};
    for (int c = 0; c < 3; c++)
        color.c[c] = (uint8_t)(warp_sample_get(at, c * step, depth) >> shift);
    if (warp_has_alpha(channels))
        color.c[3] = (uint8_t)(warp_sample_get(at, channels - 1, depth) >> shift);
    for (int c = 0; color.c[3] < 255 && c < 3; c++)
        color.c[c] = (uint8_t)((color.c[c] * color.c[3] + 127) / 255);
    return color;
}

static void read_pixels(rgba *restrict dst, const warp_image *image, int x, int y, int count)
{
    const uint8_t *src = warp_image_pixel(image, x, y);
    ptrdiff_t size = warp_image_pixel_bytes(image), i = 0;
    /* Opaque 8-bit pixels are copied as words. A word of RGB reaches into the next pixel. */
    if (image->depth == 8 && image->channels >= 3)
        for (; i < count - 1 && (size == 3 || src[4 * i + 3] == 255); i++) {
            memcpy(&dst[i], src + i * size, 4);
            dst[i].c[3] = 255;
        }
    for (; i < count; i++)
        dst[i] = read_pixel(src + i * size, image->channels, image->depth);
}

/* A box with a margin round it. Outside the picture, that repeats the nearest pixel. */
static void read_tile(rgba *tile, const warp_image *image, warp_box box)
{
    int left = max_int(box.x - MARGIN_X, 0);
    int count = min_int(box.x + box.width + MARGIN_X, image->width) - left;
    int first = left - box.x + MARGIN_X;
    for (int y = box.y - MARGIN_Y; y < box.y + box.height + MARGIN_Y; y++, tile += STRIDE) {
        read_pixels(tile + first, image, left, clamp_int(y, 0, image->height - 1), count);
        for (int x = 0; x < first; x++)
            tile[x] = tile[first];
        for (int x = first + count; x < box.width + 2 * MARGIN_X; x++)
            tile[x] = tile[x - 1];
    }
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

static bool are_equal(const rgba *a, const rgba *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

/* From here on, `a` and `b` point at one pixel of two tiles. */
static bool windows_match(const rgba *a, const rgba *b, int channel, int slack)
{
    if (abs(a->c[channel] - b->c[channel]) > slack)
        return false;
    for (ptrdiff_t y = -REACH; y <= REACH; y++) {
        const rgba *row_a = a + y * STRIDE - REACH, *row_b = b + y * STRIDE - REACH;
        if (memcmp(row_a, row_b, (2 * REACH + 1) * sizeof *a) == 0)
            continue;
        for (int x = 0; x <= 2 * REACH; x++)
            if (abs(row_a[x].c[channel] - row_b[x].c[channel]) > slack)
                return false;
    }
    return true;
}

/* The same drawing one pixel further on is a change of layout. The slack is for a background that
 * is not quite flat. */
static bool moved_whole_pixel(const rgba *a, const rgba *b, int channel, int gap)
{
    static const int steps[] = {-STRIDE,     STRIDE,      -1,         1,
                                -STRIDE - 1, -STRIDE + 1, STRIDE - 1, STRIDE + 1};
    for (int i = 0; i < 8; i++)
        if (windows_match(a, b + steps[i], channel, gap / 16))
            return true;
    return false;
}

/* Sixteen times the pixel, blurred by 1 2 1 each way. */
static inline int blurred(const rgba *at, int channel)
{
    int sum = 0;
    for (ptrdiff_t y = -1; y <= 1; y++)
        for (int x = -1; x <= 1; x++)
            sum += at[y * STRIDE + x].c[channel] << (!x + !y);
    return sum;
}

/* How far a value lies outside those of a blurred pixel and its neighbours; negative if inside. */
static int distance_outside(int value, const rgba *at, int channel)
{
    int low = INT16_MAX, high = 0;
    for (ptrdiff_t y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            int near = blurred(at + y * STRIDE + x, channel);
            low = min_int(low, near);
            high = max_int(high, near);
        }
    }
    return max_int(low - value, value - high);
}

/* Of the 5 × 5 pixels round this one. Whole runs of bytes are quicker than one channel's. */
static int contrast(const rgba *at, int channel)
{
    uint8_t lows[32], highs[32] = {0}, low = 255, high = 0;
    memset(lows, 255, sizeof lows);
    for (ptrdiff_t y = -2; y <= 2; y++) {
        const uint8_t *row = (const uint8_t *)(at + y * STRIDE - 2);
        for (size_t i = 0; i < sizeof lows; i++) {
            lows[i] = row[i] < lows[i] ? row[i] : lows[i];
            highs[i] = row[i] > highs[i] ? row[i] : highs[i];
        }
    }
    for (int i = channel; i < 5 * 4; i += 4) {
        low = lows[i] < low ? lows[i] : low;
        high = highs[i] > high ? highs[i] : high;
    }
    return high - low;
}

static bool is_one_signed(const rgba *a, const rgba *b, int channel)
{
    int sum = 0, total = 0;
    for (ptrdiff_t y = -2; y <= 2; y++) {
        for (int x = -2; x <= 2; x++) {
            int gap = a[y * STRIDE + x].c[channel] - b[y * STRIDE + x].c[channel];
            sum += gap;
            total += abs(gap);
        }
    }
    return abs(sum) >= ONE_SIGNED * total;
}

/* Blurring takes out how sharply an edge was drawn. If the edge has only moved by part of a pixel,
 * each picture's value then lies among the other's nearby values. `range` is the contrast, and
 * `noise` is in levels. */
static bool exceeds_smoothing(const rgba *a, const rgba *b, int channel, int range, double noise)
{
    int in_a = blurred(a, channel), in_b = blurred(b, channel);
    if (abs(in_a - in_b) <= 16 * noise)
        return false;
    int outside = max_int(distance_outside(in_a, b, channel), distance_outside(in_b, a, channel));
    double excess = outside / 16.0 - noise;
    return excess > 0 &&
           excess > (is_one_signed(a, b, channel) ? ONE_SIGNED_SHARE : SMOOTHING_SHARE) * range;
}

/* How far either picture's pixel lies outside the other's values within so many columns and rows
 * of it. A blend of those, as on an edge that moved, does not. */
static int overshoot(const rgba *a, const rgba *b, int channel, int across, int down)
{
    int sign = a->c[channel] > b->c[channel] ? 1 : -1, in_a = 255, in_b = 255;
    for (int y = -down; y <= down; y++) {
        for (int at = y * STRIDE - across; at <= y * STRIDE + across; at++) {
            in_a = min_int(in_a, sign * (a->c[channel] - b[at].c[channel]));
            in_b = min_int(in_b, sign * (a[at].c[channel] - b->c[channel]));
        }
    }
    return max_int(in_a, in_b);
}

/* Quickly rules out photos, in which hardly a pixel is untouched. */
static bool has_equal_near(const rgba *a, const rgba *b)
{
    static const int steps[] = {-3 * STRIDE, 3 * STRIDE, -3, 3, -2 * STRIDE - 2, 2 * STRIDE + 2};
    for (int i = 0; i < 6; i++)
        if (are_equal(a + steps[i], b + steps[i]))
            return true;
    return false;
}

/* Smoothing and noise add about as much ink as they take. So ink has changed if all the differences
 * nearby go one way, on a background that is untouched; or if they are a speck, such as a comma's
 * tail, and mostly go one way. The caller says which of the two would count. */
static bool ink_changed(const rgba *a, const rgba *b, bool one_way, bool speck)
{
    int sums[4] = {0}, total = 0, net = 0, unequal = 0, side = 2 * MARGIN_Y + 1;
    for (int y = -MARGIN_Y; y <= MARGIN_Y && (one_way || speck); y++) {
        for (int x = -MARGIN_Y, at = y * STRIDE + x; x <= MARGIN_Y; x++, at++) {
            if (are_equal(a + at, b + at))
                continue;
            unequal++;
            speck &= max_int(abs(x), abs(y)) < MARGIN_Y && unequal <= SPECK_PIXELS;
            for (int c = 0; c < 4; c++) {
                sums[c] += a[at].c[c] - b[at].c[c];
                total += abs(a[at].c[c] - b[at].c[c]);
            }
        }
        net = abs(sums[0]) + abs(sums[1]) + abs(sums[2]) + abs(sums[3]);
        one_way &= net == total && unequal <= side * side * 3 / 4;
    }
    return one_way || (speck && 2 * net >= total);
}

static bool stands_alone(const rgba *a, const rgba *b)
{
    int columns = 0;
    for (int x = -LONE_REACH; x <= LONE_REACH; x++) {
        bool differs = false;
        for (ptrdiff_t y = -MARGIN_Y; y <= MARGIN_Y && !differs; y++)
            differs = !are_equal(a + y * STRIDE + x, b + y * STRIDE + x);
        columns += differs;
    }
    return columns <= LONE_COLUMNS;
}

static bool differ(const rgba *a, const rgba *b, int tolerance)
{
    if (are_equal(a, b))
        return false;
    /* A grey step of exactly the tolerance must not pass it by rounding. */
    return squared_distance(*a, *b) > tolerance * tolerance * 1.0001;
}

/* Noise does not repeat, as the colours along a line or across a panel do. */
static bool repeats(const rgba *a, const rgba *b, ptrdiff_t step, int channel)
{
    for (ptrdiff_t at = -3 * step; at <= 3 * step; at += step)
        if (abs(a[at].c[channel] - a->c[channel]) + abs(b[at].c[channel] - b->c[channel]) > 1)
            return false;
    return true;
}

static change_mark judge(const rgba *a, const rgba *b, int tolerance)
{
    int channel = most_different_channel(*a, *b), gap = abs(a->c[channel] - b->c[channel]);
    double distance = sqrt(squared_distance(*a, *b));
    /* Blurring thins a line's difference, so a large tolerance is not applied a second time. */
    double noise = min_int(tolerance, CHANGES_TOLERANCE) * gap / distance;
    int range = max_int(contrast(a, channel), contrast(b, channel));
    bool is_faint = distance <= FAINT;
    bool may_be_noise = is_faint && !repeats(a, b, 1, channel) && !repeats(a, b, STRIDE, channel);
    if (range <= FLAT)
        return CHANGE_VISIBLE;
    if (!may_be_noise &&
        (moved_whole_pixel(a, b, channel, gap) || exceeds_smoothing(a, b, channel, range, noise)))
        return CHANGE_VISIBLE;
    if (has_equal_near(a, b) && ink_changed(a, b, overshoot(a, b, channel, 1, 1) > 2 * noise,
                                            !is_faint && overshoot(a, b, channel, 2, 0) > FAINT))
        return CHANGE_VISIBLE;
    if (is_faint || gap <= STROKE_SHARE * range)
        return CHANGE_ANTIALIASING;
    if (overshoot(a, b, channel, 0, 1) > UPRIGHT_SHARE * range)
        return CHANGE_VISIBLE;
    return stands_alone(a, b) ? CHANGE_LONE_STROKE : CHANGE_STROKE;
}

static void mark_around(const warp_image *marks, int x, int y, const rgba *a, const rgba *b,
                        int tolerance)
{
    int left = max_int(-REACH, -x), right = min_int(REACH, marks->width - 1 - x);
    for (int v = max_int(-REACH, -y); v <= min_int(REACH, marks->height - 1 - y); v++) {
        uint8_t *row = warp_image_row(marks, y + v) + x;
        for (int u = left, at = v * STRIDE + left; u <= right; u++, at++)
            if (row[u] < CHANGE_VISIBLE && differ(a + at, b + at, tolerance))
                row[u] = CHANGE_VISIBLE;
    }
}

/* Narrows the box to the rows in which the pictures differ. */
static warp_box unequal_rows(const warp_image *a, const warp_image *b, warp_box box)
{
    size_t size = (size_t)box.width * warp_image_pixel_bytes(a);
    int top = box.y + box.height, bottom = box.y;
    for (int y = box.y; y < box.y + box.height; y++) {
        if (memcmp(warp_image_pixel(a, box.x, y), warp_image_pixel(b, box.x, y), size) != 0) {
            top = min_int(top, y);
            bottom = y + 1;
        }
    }
    return (warp_box){box.x, top, box.width, bottom - top};
}

static void mark_tile(const warp_image *marks, const warp_image *image, const warp_image *reference,
                      warp_box box, int tolerance)
{
    rgba tiles[2][(TILE_HEIGHT + 2 * MARGIN_Y) * STRIDE];
    read_tile(tiles[0], image, box);
    read_tile(tiles[1], reference, box);
    for (int y = 0; y < box.height; y++) {
        uint8_t *row = warp_image_pixel(marks, box.x, box.y + y);
        int first = (y + MARGIN_Y) * STRIDE + MARGIN_X;
        const rgba *a = tiles[0] + first, *b = tiles[1] + first;
        for (int x = 0; x < box.width; x++, a++, b++) {
            if (are_equal(a, b) || row[x] != CHANGE_NONE || !differ(a, b, tolerance))
                continue;
            row[x] = (uint8_t)judge(a, b, tolerance);
            if (row[x] == CHANGE_VISIBLE && differ(a, b, CLEAR))
                mark_around(marks, box.x + x, box.y + y, a, b, max_int(tolerance, CLEAR));
        }
    }
}

static bool has_mark(const warp_image *marks, int y, change_mark mark)
{
    return memchr(warp_image_row(marks, y), mark, marks->width) != NULL;
}

/* A stroke that comes or goes right beside another, as when an 8 becomes a 6, looks like one that
 * hinting moved. But hinting would move strokes along whole lines, not only in a few letters. */
static void settle_strokes(const warp_image *marks)
{
    uint8_t lone = CHANGE_VISIBLE;
    for (int y = 0; y < marks->height; y++)
        lone = has_mark(marks, y, CHANGE_STROKE) ? CHANGE_ANTIALIASING : lone;
    for (int y = 0; y < marks->height; y++) {
        if (!has_mark(marks, y, CHANGE_STROKE) && !has_mark(marks, y, CHANGE_LONE_STROKE))
            continue;
        uint8_t *row = warp_image_row(marks, y);
        for (int x = 0; x < marks->width; x++)
            row[x] = row[x] == CHANGE_LONE_STROKE ? lone
                     : row[x] == CHANGE_STROKE    ? CHANGE_ANTIALIASING
                                                  : row[x];
    }
}

warp_status changes_mark(const warp_image *marks, const warp_image *a, const warp_image *b,
                         int tolerance, const warp_exec *exec)
{
    for (int y = 0; y < a->height; y += TILE_HEIGHT) {
        for (int x = 0; x < a->width; x += TILE_WIDTH) {
            if (warp_exec_cancelled(exec))
                return WARP_CANCELLED;
            warp_box box = unequal_rows(a, b,
                                        (warp_box){x, y, min_int(TILE_WIDTH, a->width - x),
                                                   min_int(TILE_HEIGHT, a->height - y)});
            if (box.height > 0)
                mark_tile(marks, a, b, box, tolerance);
        }
    }
    settle_strokes(marks);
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
        OUTER = GAP + 2
    };
    const uint8_t magenta[] = {200, 0, 200};
    int right = box.x + box.width, bottom = box.y + box.height;
    for (int y = max_int(box.y - OUTER, 0); y < min_int(bottom + OUTER, dst->height); y++) {
        bool is_side = y >= box.y - GAP && y < bottom + GAP;
        for (int x = max_int(box.x - OUTER, 0); x < min_int(right + OUTER, dst->width); x++)
            if (!is_side || x < box.x - GAP || x >= right + GAP)
                memcpy(warp_image_pixel(dst, x, y), magenta, 3);
    }
}
