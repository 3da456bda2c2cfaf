#include "api/analysis/levels.h"

#include <math.h>
#include <stdlib.h>

#define BINS 256

warp_status levels_count(level_counts *table, const warp_image *image, const warp_exec *exec)
{
    const int channels = image->channels, depth = image->depth, width = image->width;
    uint64_t *counts = calloc((size_t)channels << depth, sizeof *counts);
    *table = (level_counts){counts, channels, 1 << depth};
    if (!counts)
        return WARP_NO_MEMORY;
    for (int y = 0; y < image->height; y++) {
        if (y % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        const uint8_t *row = warp_image_row(image, y);
        for (int x = 0; x < width; x++)
            for (int c = 0; c < channels; c++)
                counts[(c << depth) + warp_sample_get(row, x * channels + c, depth)]++;
    }
    return WARP_OK;
}

static json_t *for_each_channel(const level_counts *table,
                                json_t *(*describe)(const char *name, const uint64_t *counts,
                                                    int levels))
{
    static const char *const gray[] = {"gray", "alpha"};
    static const char *const color[] = {"red", "green", "blue", "alpha"};
    const char *const *names = table->channels < 3 ? gray : color;
    json_t *list = json_array();
    for (int c = 0; c < table->channels; c++) {
        json_t *item = describe(names[c], table->counts + c * table->levels, table->levels);
        if (json_array_append_new(list, item) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static json_t *channel_histogram(const char *name, const uint64_t *counts, int levels)
{
    json_t *bins = json_array(), *cumulative = json_array();
    uint64_t total = 0;
    int failures = 0;
    for (int bin = 0; bin < BINS; bin++) {
        uint64_t before = total;
        for (int i = 0; i < levels / BINS; i++)
            total += *counts++;
        failures -= json_array_append_new(bins, json_integer((json_int_t)(total - before)));
        failures -= json_array_append_new(cumulative, json_integer((json_int_t)total));
    }
    /* With a NULL name, packing fails and releases the lists. */
    return json_pack("{s:s, s:o, s:o}", "channel", failures ? NULL : name, "counts", bins,
                     "cumulative", cumulative);
}

static json_t *channel_statistics(const char *name, const uint64_t *counts, int levels)
{
    int min = levels, max = 0;
    double total = 0, sum = 0;
    for (int i = 0; i < levels; i++) {
        if (!counts[i])
            continue;
        min = i < min ? i : min;
        max = i;
        total += (double)counts[i];
        sum += (double)counts[i] * i;
    }
    double mean = sum / total, variance = 0, entropy = 0;
    for (int i = min; i <= max; i++) {
        double share = (double)counts[i] / total;
        variance += share * (i - mean) * (i - mean);
        entropy -= counts[i] ? share * log2(share) : 0;
    }
    return json_pack("{s:s, s:i, s:i, s:f, s:f, s:f}", "channel", name, "min", min, "max", max,
                     "mean", mean, "stddev", sqrt(variance), "entropy", entropy);
}

json_t *levels_histogram(const level_counts *table)
{
    return for_each_channel(table, channel_histogram);
}

json_t *levels_statistics(const level_counts *table)
{
    return for_each_channel(table, channel_statistics);
}
