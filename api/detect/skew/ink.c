/* Leptonica's adaptive threshold is at a fixed level, which loses faint print. This one follows the
 * picture's own contrast. */
#include "api/detect/skew/ink.h"

#include <math.h>
#include <stdlib.h>

#include <warp/render.h>

#include "core/base/numbers.h"

#define SURROUND 12 /* pixels: about a line of text */
#define FAINTEST 6  /* levels; below it are grain and the back of the sheet showing through */
/* Letters have strokes both ways. This is the least ratio of the rarer way to the other. */
#define LETTER_BALANCE 0.6

static warp_status resize(warp_image *dst, const warp_image *src, int width, int height,
                          const warp_exec *exec)
{
    warp_stage stage = warp_stage_resize(src->width, src->height, width, height);
    warp_plan_params params = {.stages = &stage, .stage_count = 1, .interpolation = WARP_BILINEAR};
    return warp_render(dst, src, &params, exec);
}

static warp_status local_mean(warp_image *mean, const warp_image *image, const warp_exec *exec)
{
    warp_image small;
    warp_status status = resize(&small, image, divide_up(image->width, SURROUND),
                                divide_up(image->height, SURROUND), exec);
    if (status == WARP_OK)
        status = resize(mean, &small, image->width, image->height, exec);
    warp_image_free(&small);
    return status;
}

/* Measures the asymmetry, and gives how much darker than its surroundings a mark is: less than 0
 * for light print on a dark ground. */
static int measure_contrast(ink_map *ink, const warp_image *image, const warp_image *mean)
{
    int counts[511] = {0};
    for (int y = 0; y < image->height; y += 3) {
        const uint8_t *row = warp_image_row(image, y), *around = warp_image_row(mean, y);
        for (int x = 0; x < image->width; x += 2)
            counts[255 + around[x] - row[x]]++;
    }
    double sizes = 0, squares = 0, signed_squares = 0;
    for (int depth = -255; depth <= 255; depth++) {
        double size = abs(depth), total = counts[255 + depth] * size;
        sizes += total;
        squares += total * size;
        signed_squares += total * depth;
    }
    ink->asymmetry = fabs(signed_squares) / fmax(squares, 1);
    /* Weighted by itself, the mean contrast is that of the marks, however few they are. */
    return (int)copysign(fmax(FAINTEST, 0.4 * squares / fmax(sizes, 1)), signed_squares);
}

static void mark(PIX *marks, const warp_image *image, const warp_image *mean, int depth)
{
    int sign = depth < 0 ? -1 : 1;
    for (int y = 0; y < image->height; y++) {
        const uint8_t *row = warp_image_row(image, y), *around = warp_image_row(mean, y);
        l_uint32 *words = pixGetData(marks) + (ptrdiff_t)y * pixGetWpl(marks);
        for (int x = 0; x < image->width; x += 32) {
            int count = min_int(32, image->width - x);
            l_uint32 word = 0;
            for (int i = x; i < x + count; i++)
                word = word << 1 | (sign * (around[i] - row[i]) > sign * depth);
            words[x / 32] = word << (32 - count);
        }
    }
}

/* A square of SURROUND pixels. */
typedef struct block {
    int ground; /* the level furthest from the ink's */
    int marks;
    int starts[2]; /* of runs of marks, across and down */
} block;

static int mark_at(const l_uint32 *words, int x)
{
    return (int)(words[x / 32] >> (31 - x % 32) & 1);
}

static int ground_range(const block *blocks, int columns, int rows, int column, int row)
{
    int least = 255, most = 0;
    for (int y = max_int(row - 1, 0); y < min_int(row + 2, rows); y++) {
        for (int x = max_int(column - 1, 0); x < min_int(column + 2, columns); x++) {
            least = min_int(least, blocks[y * columns + x].ground);
            most = max_int(most, blocks[y * columns + x].ground);
        }
    }
    return most - least;
}

static warp_status measure_ground(ink_map *ink, const warp_image *image, int depth)
{
    int columns = image->width / SURROUND, rows = image->height / SURROUND;
    block *blocks = calloc((size_t)columns * rows + 1, sizeof *blocks);
    if (!blocks)
        return WARP_NO_MEMORY;
    int flip = depth < 0 ? 255 : 0;
    for (int y = 0; y < rows * SURROUND; y++) {
        const uint8_t *row = warp_image_row(image, y);
        const l_uint32 *words = pixGetData(ink->marks) + (ptrdiff_t)y * pixGetWpl(ink->marks);
        const l_uint32 *above = y ? words - pixGetWpl(ink->marks) : words;
        for (int x = 0; x < columns * SURROUND; x++) {
            block *at = &blocks[y / SURROUND * columns + x / SURROUND];
            at->ground = max_int(at->ground, row[x] ^ flip);
            if (mark_at(words, x)) {
                at->marks++;
                at->starts[0] += x && !mark_at(words, x - 1);
                at->starts[1] += !mark_at(above, x);
            }
        }
    }
    double all = 0, plain = 0, across = 0, down = 0;
    for (int i = 0; i < columns * rows; i++) {
        all += blocks[i].marks;
        if (ground_range(blocks, columns, rows, i % columns, i / columns) < 2 * abs(depth)) {
            plain += blocks[i].marks;
            across += blocks[i].starts[0];
            down += blocks[i].starts[1];
        }
    }
    free(blocks);
    ink->on_plain_ground = plain / fmax(all, 1);
    ink->has_dark_letters = depth > 0 && fmin(across, down) > LETTER_BALANCE * fmax(across, down);
    return WARP_OK;
}

warp_status ink_map_create(ink_map *ink, const warp_image *image, const warp_exec *exec)
{
    *ink = (ink_map){.marks = pixCreate(image->width, image->height, 1)};
    warp_image mean = {0};
    warp_status status = ink->marks ? local_mean(&mean, image, exec) : WARP_NO_MEMORY;
    if (status == WARP_OK) {
        int depth = measure_contrast(ink, image, &mean);
        mark(ink->marks, image, &mean, depth);
        status = measure_ground(ink, image, depth);
    }
    warp_image_free(&mean);
    return status;
}
