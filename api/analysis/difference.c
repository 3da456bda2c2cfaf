#include "api/analysis/difference.h"

#include <stdlib.h>
#include <string.h>

#include "api/analysis/changes.h"
#include "core/base/numbers.h"

#define WINDOW 7

/* Sums of whole numbers, so that sliding a window gathers no rounding. */
typedef struct moments {
    int64_t a, b, squares, products;
} moments;

static void add_moments(moments *sum, const moments *more, int sign)
{
    sum->a += sign * more->a;
    sum->b += sign * more->b;
    sum->squares += sign * more->squares;
    sum->products += sign * more->products;
}

static void add_row(moments *columns, const warp_image *a, const warp_image *b, int y, int sign)
{
    const uint8_t *row_a = warp_image_row(a, y), *row_b = warp_image_row(b, y);
    for (int i = 0; i < a->width * a->channels; i++) {
        int64_t u = warp_sample_get(row_a, i, a->depth), v = warp_sample_get(row_b, i, a->depth);
        add_moments(&columns[i], &(moments){u, v, u * u + v * v, u * v}, sign);
    }
}

static double window_ssim(const moments *sum, int count, int max)
{
    double c1 = 0.01 * max * 0.01 * max * count * count;
    double c2 = 0.03 * max * 0.03 * max * count * max_int(count - 1, 1);
    int64_t cross = sum->a * sum->b, powers = sum->a * sum->a + sum->b * sum->b;
    double covariance = (double)(count * sum->products - cross);
    double variances = (double)(count * sum->squares - powers);
    return (2.0 * (double)cross + c1) * (2 * covariance + c2) /
           (((double)powers + c1) * (variances + c2));
}

static double row_ssim(const moments *columns, const warp_image *image, int window)
{
    double total = 0;
    for (int c = 0; c < image->channels; c++) {
        moments sum = {0};
        for (int x = 0; x < image->width; x++) {
            add_moments(&sum, &columns[x * image->channels + c], 1);
            if (x < window - 1)
                continue;
            total += window_ssim(&sum, window * window, warp_image_max(image));
            add_moments(&sum, &columns[(x - window + 1) * image->channels + c], -1);
        }
    }
    return total;
}

static void add_errors(difference *total, const warp_image *a, const warp_image *b, int y)
{
    const uint8_t *row_a = warp_image_row(a, y), *row_b = warp_image_row(b, y);
    int64_t squares = 0;
    for (int i = 0; i < a->width * a->channels; i++) {
        int gap = abs(warp_sample_get(row_a, i, a->depth) - warp_sample_get(row_b, i, a->depth));
        squares += (int64_t)gap * gap;
        total->max_error = max_int(total->max_error, gap);
    }
    total->mse += (double)squares;
}

typedef struct ignored_counts {
    double pixels, windows;
} ignored_counts;

/* `heights` is zeroed, with room for a row: it counts the ignored pixels that end each column. */
static ignored_counts count_ignored(const warp_image *marks, int window, int *heights)
{
    ignored_counts counts = {0};
    for (int y = 0; y < marks->height; y++) {
        const uint8_t *row = warp_image_row(marks, y);
        for (int x = 0, tall_columns = 0; x < marks->width; x++) {
            heights[x] = row[x] == CHANGE_IGNORED ? heights[x] + 1 : 0;
            tall_columns = heights[x] >= window ? tall_columns + 1 : 0;
            counts.pixels += heights[x] > 0;
            counts.windows += tall_columns >= window;
        }
    }
    return counts;
}

/* Turns the sums into means. Each ignored window has added exactly 1 to the SSIM. */
static warp_status take_means(difference *measured, const warp_image *image,
                              const warp_image *marks, int window)
{
    ignored_counts ignored = {0};
    if (marks) {
        int *heights = calloc(marks->width, sizeof *heights);
        if (!heights)
            return WARP_NO_MEMORY;
        ignored = count_ignored(marks, window, heights);
        free(heights);
    }
    double pixels = (double)image->width * image->height - ignored.pixels;
    double windows =
        (double)(image->width - window + 1) * (image->height - window + 1) - ignored.windows;
    measured->mse /= max_double(pixels, 1) * image->channels;
    measured->ssim = windows > 0 ? (measured->ssim - ignored.windows * image->channels) /
                                       (windows * image->channels)
                                 : 1;
    return WARP_OK;
}

warp_status difference_measure(difference *measured, const warp_image *a, const warp_image *b,
                               const warp_image *marks, const warp_exec *exec)
{
    int window = (min_int(WINDOW, min_int(a->width, a->height)) - 1) | 1;
    moments *columns = calloc((size_t)a->width * a->channels, sizeof *columns);
    if (!columns)
        return WARP_NO_MEMORY;
    *measured = (difference){0};
    /* Windows over equal rows score exactly 1, and most rows of two screenshots are equal.
     * `columns` holds the rows from `first` to the last one that was added. */
    int y = 0, last_unequal = -window, first = 0;
    for (; y < a->height && !warp_exec_cancelled(exec); y++) {
        bool was_idle = y - last_unequal >= window;
        if (memcmp(warp_image_row(a, y), warp_image_row(b, y), warp_image_row_bytes(a)) != 0) {
            add_errors(measured, a, b, y);
            last_unequal = y;
        }
        if (y - last_unequal >= window) {
            measured->ssim += y < window - 1 ? 0 : (double)(a->width - window + 1) * a->channels;
            continue;
        }
        if (was_idle) {
            memset(columns, 0, (size_t)a->width * a->channels * sizeof *columns);
            first = max_int(y - window + 1, 0);
            for (int above = first; above < y; above++)
                add_row(columns, a, b, above, 1);
        }
        add_row(columns, a, b, y, 1);
        if (y < window - 1)
            continue;
        measured->ssim += row_ssim(columns, a, window);
        add_row(columns, a, b, first++, -1);
    }
    free(columns);
    return y == a->height ? take_means(measured, a, marks, window) : WARP_CANCELLED;
}

double difference_scratch_bytes(warp_shape shape)
{
    return (double)shape.width * shape.channels * sizeof(moments);
}
