#include "api/detect/page/edge_map.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

/* Planes have a margin of repeated pixels, so that filters run over them as one long row. */
#define MARGIN 14
#define SURROUND 6 /* the radius of what an edge is compared with */
/* Thin dark marks are cut to this depth: print fades, but the faint shadow that outlines white
 * paper on a white desk stays. */
#define INK_DEPTH 10
#define CHROMA_GAIN 1.5f /* paper often differs from a desk in tint alone */
/* Gradients, in levels a pixel. */
#define NOISE 0.3f
#define STRONG 8.0f

enum {
    BYTE_PLANES = 6,
    FLOAT_PLANES = 5
};

static size_t plane_size(int width, int height)
{
    return (size_t)(width + 2 * MARGIN) * (size_t)(height + 2 * MARGIN);
}

size_t edge_map_bytes(int width, int height)
{
    return plane_size(width, height) *
           (BYTE_PLANES + FLOAT_PLANES * sizeof(float) + sizeof(edge_point));
}

static void extract(uint8_t *plane, const warp_image *image, int channel)
{
    const int width = image->width;
    for (int y = -MARGIN; y < image->height + MARGIN; y++, plane += width + 2 * MARGIN) {
        const uint8_t *row = warp_image_row(image, clamp_int(y, 0, image->height - 1)) + channel;
        for (ptrdiff_t x = 0; x < width; x++)
            plane[MARGIN + x] = row[3 * x];
        memset(plane, plane[MARGIN], MARGIN);
        memset(plane + MARGIN + width, plane[MARGIN + width - 1], MARGIN);
    }
}

/* The greatest of five samples `step` apart; with `flip` 255, the least. */
static void extreme(uint8_t *restrict dst, const uint8_t *src, ptrdiff_t size, ptrdiff_t step,
                    uint8_t flip)
{
    for (ptrdiff_t i = 2 * step; i < size - 2 * step; i++) {
        uint8_t most = 0;
        for (int k = -2; k <= 2; k++) {
            uint8_t value = src[i + k * step] ^ flip;
            most = value > most ? value : most;
        }
        dst[i] = most ^ flip;
    }
}

/* Fills in the paper and the ink by a morphological closing. `spare` is two planes. */
static void separate_ink(edge_map *map, const warp_image *image, uint8_t *spare, ptrdiff_t size)
{
    uint8_t *original = spare + size, *ink = map->ink;
    for (int c = 0; c < 3; c++) {
        uint8_t *paper = map->paper[c];
        extract(original, image, c);
        extreme(spare, original, size, 1, 0);
        extreme(paper, spare, size, map->stride, 0);
        extreme(spare, paper, size, 1, 255);
        extreme(paper, spare, size, map->stride, 255);
        for (ptrdiff_t i = 0; i < size; i++)
            ink[i] += (uint8_t)((max_int(paper[i] - original[i], 0) + 1) / 3);
    }
}

/* Brightness, then red against green, then blue against yellow. */
static void opponent(float *restrict dst, const edge_map *map, ptrdiff_t size, int channel)
{
    const float mixes[3][4] = {{1 / 3.0f, 1 / 3.0f, 1 / 3.0f, -1},
                               {CHROMA_GAIN, -CHROMA_GAIN, 0, 0},
                               {-CHROMA_GAIN / 2, -CHROMA_GAIN / 2, CHROMA_GAIN, 0}};
    const float *mix = mixes[channel];
    const uint8_t *r = map->paper[0], *g = map->paper[1], *b = map->paper[2], *ink = map->ink;
    const int depth = INK_DEPTH;
    for (ptrdiff_t i = 0; i < size; i++)
        dst[i] = mix[0] * r[i] + mix[1] * g[i] + mix[2] * b[i] + mix[3] * min_int(ink[i], depth);
}

static void binomial(float *restrict dst, const float *src, ptrdiff_t size, ptrdiff_t step)
{
    for (ptrdiff_t i = step; i < size - step; i++)
        dst[i] = (src[i - step] + src[i + step] + 2 * src[i]) / 4;
}

static void box_mean(float *restrict dst, const float *src, ptrdiff_t size, ptrdiff_t step)
{
    for (ptrdiff_t i = SURROUND * step; i < size - SURROUND * step; i++) {
        float sum = 0;
        for (int k = -SURROUND; k <= SURROUND; k++)
            sum += src[i + k * step];
        dst[i] = sum / (2 * SURROUND + 1);
    }
}

/* Adds the square of Sobel's gradient, as a complex number, and its squared length. Squaring lets
 * channels that change in opposite senses agree on a direction (Di Zenzo). */
static void add_gradient(float *restrict real, float *restrict imaginary, float *restrict energy,
                         const float *src, ptrdiff_t size, ptrdiff_t stride)
{
    for (ptrdiff_t i = stride + 1; i < size - stride - 1; i++) {
        const float *up = src + i - stride, *down = src + i + stride;
        float falling = down[1] - up[-1], rising = up[1] - down[-1];
        float x = (falling + rising + 2 * (src[i + 1] - src[i - 1])) / 8;
        float y = (falling - rising + 2 * (*down - *up)) / 8;
        real[i] += x * x - y * y;
        imaginary[i] += 2 * x * y;
        energy[i] += x * x + y * y;
    }
}

/* Keeps the pixels where the gradient peaks across the edge, and is above that around it. */
static void collect_points(edge_map *map, const float *real, const float *imaginary,
                           const float *strength, const float *surround)
{
    for (int y = 0; y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            ptrdiff_t i = (y + MARGIN) * map->stride + x + MARGIN;
            float here = strength[i], excess = here / (surround[i] + NOISE) - 1;
            if (excess < 0.15f)
                continue;
            bool upright = real[i] > 0;
            ptrdiff_t step = upright ? 1 : map->stride;
            float before = strength[i - step], after = strength[i + step];
            float length = sqrtf(real[i] * real[i] + imaginary[i] * imaginary[i]);
            if (here <= before || here < after || length == 0)
                continue;
            float shift = (after - before) / (2 * ((here - before) + (here - after)));
            float cosine = (float)clamp_double(real[i] / length, -1, 1);
            map->points[map->count++] = (edge_point){
                .x = x + 0.5f + (upright ? shift : 0),
                .y = y + 0.5f + (upright ? 0 : shift),
                .nx = copysignf(sqrtf((1 + cosine) / 2), imaginary[i]),
                .ny = sqrtf((1 - cosine) / 2),
                .weight = (float)min_double(1, excess / 1.0) * here / (here + 0.4f),
            };
        }
    }
}

warp_status edge_map_create(edge_map *map, const warp_image *image)
{
    ptrdiff_t size = (ptrdiff_t)plane_size(image->width, image->height);
    *map = (edge_map){
        .width = image->width,
        .height = image->height,
        .stride = image->width + 2 * MARGIN,
        .points = malloc(size * sizeof(edge_point)),
        .storage = calloc(size, BYTE_PLANES),
    };
    float *planes = calloc(size, FLOAT_PLANES * sizeof(float));
    if (!map->points || !map->storage || !planes) {
        free(planes);
        return WARP_NO_MEMORY;
    }
    for (int c = 0; c < 3; c++)
        map->paper[c] = map->storage + c * size;
    map->ink = map->storage + 3 * size;
    separate_ink(map, image, map->storage + 4 * size, size);

    float *real = planes, *imaginary = real + size, *strength = imaginary + size;
    float *work = strength + size, *spare = work + size;
    for (int c = 0; c < 3; c++) {
        opponent(work, map, size, c);
        binomial(spare, work, size, 1);
        binomial(work, spare, size, map->stride);
        add_gradient(real, imaginary, strength, work, size, map->stride);
    }
    /* Capped, so that a strong edge does not hide a weak one nearby. */
    const float strong = STRONG;
    for (ptrdiff_t i = 0; i < size; i++) {
        strength[i] = sqrtf(strength[i]);
        work[i] = strength[i] < strong ? strength[i] : strong;
    }
    box_mean(spare, work, size, 1);
    box_mean(work, spare, size, map->stride);
    collect_points(map, real, imaginary, strength, work);
    free(planes);

    ptrdiff_t origin = MARGIN * map->stride + MARGIN;
    for (int c = 0; c < 3; c++)
        map->paper[c] += origin;
    map->ink += origin;
    return WARP_OK;
}

void edge_map_free(edge_map *map)
{
    free(map->points);
    free(map->storage);
}
