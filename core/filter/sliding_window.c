#include "core/filter/sliding_window.h"

#include <string.h>

#include "core/resample/taps.h"

static int pixels_of(const warp_windows *windows)
{
    return windows->count + windows->side - 1;
}

static void take_in(const warp_windows *windows, int y)
{
    const warp_pass *pass = windows->pass;
    int samples = pixels_of(windows) * pass->src->channels;
    warp_pass_load(pass, windows->entering, windows->x, y, pixels_of(windows));
    pass->loops->slide(windows->columns, windows->entering, windows->leaving, samples);
    if (windows->with_squares)
        pass->loops->slide_squares(windows->squares, windows->entering, windows->leaving, samples);
}

/* Adds the row that was last taken in that many more times. */
static void repeat_entering(const warp_windows *windows, int times)
{
    for (int i = 0; i < pixels_of(windows) * windows->pass->src->channels; i++) {
        double value = windows->entering[i];
        windows->columns[i] += times * value;
        if (windows->with_squares)
            windows->squares[i] += times * value * value;
    }
}

warp_status warp_windows_start(warp_windows *windows, void *scratch, int first_buffer)
{
    const warp_pass *pass = windows->pass;
    windows->columns = warp_pass_buffer(pass, scratch, first_buffer);
    windows->squares = warp_pass_buffer(pass, scratch, first_buffer + 1);
    windows->entering = warp_pass_buffer(pass, scratch, first_buffer + 2);
    windows->leaving = warp_pass_buffer(pass, scratch, first_buffer + 3);
    memset(windows->columns, 0, pass->tiling.row_bytes);
    memset(windows->squares, 0, pass->tiling.row_bytes);
    memset(windows->leaving, 0, pass->tiling.row_bytes);
    /* Rows beyond an edge are all the edge's row, which is read once. */
    int top = windows->y, bottom = top + windows->side - 1, last_row = pass->src->height - 1;
    int first = clamp_int(top, 0, last_row), last = clamp_int(bottom, 0, last_row);
    for (int y = first; y <= last; y++) {
        if (warp_exec_cancelled(pass->exec))
            return WARP_CANCELLED;
        take_in(windows, y);
        int repeats = (y == last ? bottom : y) - (y == first ? top : y);
        if (repeats > 0)
            repeat_entering(windows, repeats);
    }
    return WARP_OK;
}

void warp_windows_descend(warp_windows *windows)
{
    warp_pass_load(windows->pass, windows->leaving, windows->x, windows->y, pixels_of(windows));
    take_in(windows, windows->y++ + windows->side);
}

KERNEL_INLINE double pixel_sum(const double *samples, int channels)
{
    double sum = samples[0];
    for (int c = 1; c < channels; c++)
        sum += samples[c];
    return sum;
}

/* The last step reads one pixel into the slack, for a sum that is not used. */
KERNEL_INLINE void sum_along(const warp_windows *windows, float *means, double *spreads,
                             int channels, bool with_spreads)
{
    const double *columns = windows->columns, *squares = windows->squares;
    int ahead = windows->side * channels, count = windows->count;
    double area = (double)windows->side * windows->side, share = 1 / area;
    double sums[4] = {0}, square_sum = 0;
    for (int at = 0; at < ahead; at += channels) {
        for (int c = 0; c < channels; c++)
            sums[c] += columns[at + c];
        if (with_spreads)
            square_sum += pixel_sum(squares + at, channels);
    }
    for (int i = 0, at = 0; i < count; i++, at += channels) {
        double spread = area * square_sum;
        for (int c = 0; c < channels; c++) {
            means[at + c] = (float)(sums[c] * share);
            spread -= sums[c] * sums[c];
            sums[c] += columns[at + ahead + c] - columns[at + c];
        }
        if (with_spreads) {
            spreads[i] = spread;
            square_sum +=
                pixel_sum(squares + at + ahead, channels) - pixel_sum(squares + at, channels);
        }
    }
}

KERNEL_INLINE void sum_by_channels(const warp_windows *windows, float *means, double *spreads,
                                   bool with_spreads)
{
    int channels = windows->pass->src->channels;
    if (channels == 1)
        sum_along(windows, means, spreads, 1, with_spreads);
    else if (channels == 2)
        sum_along(windows, means, spreads, 2, with_spreads);
    else if (channels == 3)
        sum_along(windows, means, spreads, 3, with_spreads);
    else
        sum_along(windows, means, spreads, 4, with_spreads);
}

void warp_windows_means(const warp_windows *windows, float *means)
{
    sum_by_channels(windows, means, NULL, false);
}

void warp_windows_spreads(const warp_windows *windows, float *means, double *spreads)
{
    sum_by_channels(windows, means, spreads, true);
}
