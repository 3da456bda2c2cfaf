#include "api/analysis/difference.h"

#include <stdlib.h>
#include <string.h>
#include <warp/metric.h>

#include "api/analysis/changes.h"
#include "api/analysis/ssim.h"
#include "core/base/numbers.h"

/* Squares of 8-bit gaps fit in 32 bits for this many samples, which makes for narrower lanes. */
#define SAMPLES_A_SUM 16384

static void add_errors_8(difference *total, const uint8_t *a, const uint8_t *b, int count)
{
    for (int first = 0; first < count; first += SAMPLES_A_SUM) {
        int squares = 0;
        uint8_t most = 0;
        for (int i = first; i < min_int(first + SAMPLES_A_SUM, count); i++) {
            uint8_t high = a[i] > b[i] ? a[i] : b[i], low = a[i] < b[i] ? a[i] : b[i];
            uint8_t gap = high - low;
            int16_t signed_gap = (int16_t)(a[i] - b[i]);
            squares += signed_gap * signed_gap;
            most = gap > most ? gap : most;
        }
        total->max_error = max_int(total->max_error, most);
        total->mse += squares;
    }
}

static void add_errors_16(difference *total, const uint8_t *a, const uint8_t *b, int count)
{
    int most = total->max_error;
    uint64_t squares = 0;
    for (int i = 0; i < count; i++) {
        int gap = abs(warp_sample_get(a, i, 16) - warp_sample_get(b, i, 16));
        uint32_t square = (uint32_t)gap * (uint32_t)gap;
        squares += square;
        most = max_int(most, gap);
    }
    total->max_error = most;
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
    *measured = (difference){0};
    for (int y = 0; y < a->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        const uint8_t *row_a = warp_image_row(a, y), *row_b = warp_image_row(b, y);
        if (memcmp(row_a, row_b, warp_image_row_bytes(a)) != 0)
            (a->depth == 8 ? add_errors_8 : add_errors_16)(measured, row_a, row_b,
                                                           a->width * a->channels);
    }
    warp_status status = warp_ssimulacra2(&measured->ssimulacra2, b, a, exec);
    if (status == WARP_OK)
        status = ssim_sum(&measured->ssim, a, b, exec);
    return status == WARP_OK ? take_means(measured, a, marks, ssim_window(a)) : status;
}

double difference_scratch_bytes(warp_shape shape)
{
    return max_double(ssim_scratch_bytes(shape),
                      (double)warp_ssimulacra2_bytes(shape.width, shape.height));
}
