/* Rows that occur once in each picture suggest a few offsets between the two. Dynamic programming
 * then picks an offset for each row of the reference; where it changes, there is a band. */
#include "api/analysis/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "api/analysis/changes.h"
#include "core/base/numbers.h"

#define MAX_OFFSETS 10
/* Rows are compared at every fourth pixel. */
#define SAMPLE_STEP 4

typedef struct hashed_row {
    uint32_t hash;
    int y; /* the image's rows follow the reference's */
} hashed_row;

/* The best way to a row of the reference at one offset. */
typedef struct path_step {
    double cost; /* in rows */
    int from;    /* the index of the offset before; its own, unless a band ends here */
} path_step;

typedef struct lining {
    const warp_image *image, *reference, *marks;
    int tolerance;
    int offsets[MAX_OFFSETS], count; /* image row less reference row, in rising order */
    path_step (*steps)[MAX_OFFSETS];
} lining;

static int compare_hashes(const void *first, const void *second)
{
    const hashed_row *a = first, *b = second;
    return a->hash != b->hash ? (a->hash < b->hash ? -1 : 1) : a->y - b->y;
}

static void add_offset(lining *work, int offset)
{
    int place = work->count++;
    for (; place > 0 && work->offsets[place - 1] > offset; place--)
        work->offsets[place] = work->offsets[place - 1];
    work->offsets[place] = offset;
}

/* `rows` and `votes` have room for the rows of both pictures, and `votes` is zeroed. */
static void choose_offsets(lining *work, hashed_row *rows, int *votes)
{
    int height = work->reference->height, total = height + work->image->height;
    for (int y = 0; y < total; y++) {
        const uint8_t *row = y < height ? warp_image_row(work->reference, y)
                                        : warp_image_row(work->image, y - height);
        rows[y] = (hashed_row){(uint32_t)crc32_z(0, row, warp_image_row_bytes(work->image)), y};
    }
    qsort(rows, total, sizeof *rows, compare_hashes);
    for (int first = 0, end = 0; first < total; first = end) {
        while (end < total && rows[end].hash == rows[first].hash)
            end++;
        if (end - first == 2 && rows[first].y < height && rows[first + 1].y >= height)
            votes[rows[first + 1].y - rows[first].y]++;
    }
    /* Every path starts with the tops level, and ends with the bottoms level. */
    votes[height] = votes[work->image->height] = INT32_MAX;
    while (work->count < MAX_OFFSETS) {
        int best = 0;
        for (int i = 1; i < total; i++)
            best = votes[i] > votes[best] ? i : best;
        if (!votes[best])
            break;
        votes[best] = 0;
        add_offset(work, best - height);
    }
}

/* From 0 to 1. It rises steeply with the share of the row that differs, since text is sparse: a row
 * of other words should cost nearly as much as a row of a band. */
static double row_cost(const lining *work, int y, int offset)
{
    const warp_image *image = work->image;
    const uint8_t *a = warp_image_row(image, y + offset), *b = warp_image_row(work->reference, y);
    if (memcmp(a, b, warp_image_row_bytes(image)) == 0)
        return 0;
    const uint8_t *marks = warp_image_row(work->marks, y);
    int depth = image->depth, most = work->tolerance << (depth - 8), seen = 0, unequal = 0;
    for (ptrdiff_t x = y % min_int(SAMPLE_STEP, image->width); x < image->width; x += SAMPLE_STEP) {
        bool differs = false;
        for (ptrdiff_t i = x * image->channels; i < (x + 1) * image->channels; i++)
            differs |= abs(warp_sample_get(a, i, depth) - warp_sample_get(b, i, depth)) > most;
        unequal += differs && marks[x] != CHANGE_IGNORED;
        seen++;
    }
    return unequal / (unequal + 0.03 * seen);
}

/* A band costs one row more than it has, which keeps it in one piece. Of equal ways, the one that
 * ends in a band wins, so a band starts at the first row that differs. */
static path_step best_step(const lining *work, int y, int index)
{
    int offset = work->offsets[index];
    path_step best = {y || offset ? INFINITY : 0, index};
    if (y + offset < 0 || y + offset > work->image->height)
        return best;
    if (y > 0 && y + offset > 0)
        best.cost = work->steps[y - 1][index].cost + row_cost(work, y - 1, offset);
    for (int from = 0; from < work->count; from++) {
        int inserted = offset - work->offsets[from], start = y + min_int(inserted, 0);
        if (from == index || start < 0)
            continue;
        double cost = work->steps[start][from].cost + abs(inserted) + 1;
        if (cost <= best.cost + 1e-6)
            best = (path_step){cost, from};
    }
    return best;
}

/* Follows the best path back from the bottom, so the list fills from its end. */
static void list_bands(band_list *bands, const lining *work, int room)
{
    int y = work->reference->height, index = 0;
    while (work->offsets[index] != work->image->height - y)
        index++;
    while (y || work->offsets[index]) {
        int from = work->steps[y][index].from;
        int inserted = work->offsets[index] - work->offsets[from];
        y += inserted ? min_int(inserted, 0) : -1;
        if (inserted)
            bands->items[room - ++bands->count] = (row_band){y, y + work->offsets[from], inserted};
        index = from;
    }
    memmove(bands->items, bands->items + room - bands->count, bands->count * sizeof(row_band));
}

warp_status rows_line_up(band_list *bands, const warp_image *image, const warp_image *reference,
                         const warp_image *marks, int tolerance, const warp_exec *exec)
{
    int total = image->height + reference->height;
    lining work = {image, reference, marks, tolerance,
                   .steps = calloc(reference->height + 1, sizeof *work.steps)};
    hashed_row *rows = calloc(total, sizeof *rows);
    int *votes = calloc(total, sizeof *votes);
    *bands = (band_list){.items = calloc(total, sizeof *bands->items)};
    warp_status status = work.steps && rows && votes && bands->items ? WARP_OK : WARP_NO_MEMORY;
    if (status == WARP_OK)
        choose_offsets(&work, rows, votes);
    for (int y = 0; status == WARP_OK && y <= reference->height; y++) {
        for (int i = 0; i < work.count; i++)
            work.steps[y][i] = best_step(&work, y, i);
        status = warp_exec_cancelled(exec) ? WARP_CANCELLED : WARP_OK;
    }
    if (status == WARP_OK)
        list_bands(bands, &work, total);
    free(votes);
    free(rows);
    free(work.steps);
    return status;
}

double rows_scratch_bytes(int height)
{
    /* qsort may copy the hashes. */
    return (height + 1.0) * (MAX_OFFSETS * sizeof(path_step) +
                             2 * (2 * sizeof(hashed_row) + sizeof(int) + sizeof(row_band)));
}
