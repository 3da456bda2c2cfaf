/* The metric and its constants are Jon Sneyers's (Cloudinary, BSD licence). It weighs three kinds
 * of error in three channels at six scales. A pass over the tiles takes two scales, and leaves both
 * pictures at a quarter of their size for the next pass, so nothing is held at full size. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <warp/metric.h>

#include "core/base/numbers.h"
#include "core/base/tasks.h"
#include "core/metric/tile.h"

#define SCALES 6
#define LEAST_SIDE 8

/* A channel with no larger weight at some scale is left out there, which halves the work and moves
 * a score by less than 0.01. */
#define LEAST_WEIGHT 0.002

/* A changed pixel alters errors a blur's radius away, and those read as far again. This is that
 * distance at the last scale, in tiles of the first. */
#define REACH ((2 * BLUR_RADIUS << (SCALES - 1)) / TILE_SIDE)

/* For X, Y and B in turn, a row for each scale. The columns are those of tile_errors. */
static const double weights[XYB_CHANNELS * SCALES][ERROR_SUMS] = {
    {0, 0.00073766067, 0, 0, 0.00077934817, 0},
    {0, 0.00043711557, 0, 1.1041726, 0.00066284834, 0.00015231633},
    {0, 0.0016406437, 0, 1.8422456, 11.441173, 0},
    {0.00079891094, 0.00017681644, 0, 1.8787595, 10.94907, 0},
    {0.0007289347, 0.96779371, 0, 0.00014003424, 0.9981767, 0.00031949756},
    {0.00045509921, 0, 0, 0.0013648766, 0, 0},
    {0, 0, 0, 7.4668903, 0, 17.445834},
    {0.00062356016, 0, 0, 6.6836781, 0.00037724408, 1.0278899},
    {225.20515, 0, 0, 19.213238, 0.0011401525, 0.0012377556},
    {176.39318, 0, 0, 24.43301, 0.28520803, 0.00044854369},
    {0, 0, 0, 34.779063, 44.835625, 0},
    {0, 0, 0, 0, 0, 0},
    {0, 0.00086805566, 0, 0, 0, 0},
    {0, 0.00053131919, 0, 0.00016533814, 0, 0},
    {0, 0, 0, 0.00041791718, 0.0017290828, 0},
    {0.0020827006, 0, 0, 8.8269828, 23.192433, 0},
    {95.10805, 0.9863978, 0.98343828, 0.0012286405, 171.26673, 0.98078589},
    {0, 0, 0, 0.00051300646, 0, 0.00010854058},
};

typedef struct metric_pass {
    warp_image pictures[2], reduced[2];
    int first_scale, scale_count; /* the count is of all passes */
    float background;
    tile_scorer *score_tile;
    int columns, rows;
    bool *differs;       /* for each tile */
    tile_errors *errors; /* likewise, so that their sum does not depend on the threads */
} metric_pass;

static tile_scorer *scorer_for(const warp_exec *exec)
{
    switch (warp_simd_resolve(exec ? exec->simd : WARP_SIMD_AUTO)) {
#if defined(__x86_64__)
    case WARP_SIMD_AVX2:
        return warp_score_tile_avx2;
    case WARP_SIMD_AVX512:
        return warp_score_tile_avx512;
#endif
    default:
        return warp_score_tile_c;
    }
}

/* The reference halves a picture while its sides are at least 8. One that starts smaller, which it
 * refuses, gets every scale, since the weights are right only for that. */
static int count_scales(int side)
{
    int count = 1;
    while (count < SCALES && (side < LEAST_SIDE || halved(side, count - 1) >= LEAST_SIDE))
        count++;
    return count;
}

/* With fewer than six scales the reference still takes its weights in order, skipping none. */
static const double *weights_for(const metric_pass *pass, int scale, int channel)
{
    static const double none[ERROR_SUMS];
    scale += pass->first_scale;
    return scale < pass->scale_count ? weights[channel * pass->scale_count + scale] : none;
}

static warp_box tile_box(const metric_pass *pass, int index, int margin)
{
    int x = index % pass->columns * TILE_SIDE, y = index / pass->columns * TILE_SIDE;
    int left = max_int(x - margin, 0), top = max_int(y - margin, 0);
    return (warp_box){left, top, min_int(x + TILE_SIDE + margin, pass->pictures->width) - left,
                      min_int(y + TILE_SIDE + margin, pass->pictures->height) - top};
}

static bool differ(const warp_image *pictures, int x, int y, int count)
{
    const warp_image *a = &pictures[0], *b = &pictures[1];
    return a->channels != b->channels || a->depth != b->depth ||
           memcmp(warp_image_pixel(a, x, y), warp_image_pixel(b, x, y),
                  (size_t)count * warp_image_pixel_bytes(a)) != 0;
}

/* Takes a row of tiles, since memory is read far faster along whole rows of pixels. */
static warp_status compare_tiles(const void *job, int row, void *scratch)
{
    (void)scratch;
    const metric_pass *pass = job;
    int first = row * pass->columns;
    warp_box band = tile_box(pass, first, TILE_MARGIN);
    for (int y = band.y; y < band.y + band.height; y++) {
        if (!differ(pass->pictures, 0, y, pass->pictures->width))
            continue;
        for (int i = first; i < first + pass->columns; i++) {
            warp_box box = tile_box(pass, i, TILE_MARGIN);
            pass->differs[i] = pass->differs[i] || differ(pass->pictures, box.x, y, box.width);
        }
    }
    return WARP_OK;
}

static bool is_near_difference(const metric_pass *pass, int index)
{
    int column = index % pass->columns, row = index / pass->columns;
    for (int y = max_int(row - REACH, 0); y <= min_int(row + REACH, pass->rows - 1); y++)
        for (int x = max_int(column - REACH, 0); x <= min_int(column + REACH, pass->columns - 1);
             x++)
            if (pass->differs[y * pass->columns + x])
                return true;
    return false;
}

static void clear_scratch(const void *job, void *scratch)
{
    (void)job;
    memset(scratch, 0, TILE_SCRATCH_BYTES);
}

/* A tile far from any difference stays black in both reduced pictures, which changes no error. */
static warp_status run_tile(const void *job, int index, void *scratch)
{
    const metric_pass *pass = job;
    if (!is_near_difference(pass, index))
        return WARP_OK;
    tile_params params = {pass->pictures, pass->reduced->data ? pass->reduced : NULL,
                          tile_box(pass, index, 0), !pass->differs[index],
                          .background = pass->background};
    for (int scale = 0; scale < TILE_SCALES; scale++)
        for (int c = 0; c < XYB_CHANNELS; c++)
            for (int i = 0; i < ERROR_SUMS; i++)
                params.channels[scale] |= (weights_for(pass, scale, c)[i] > LEAST_WEIGHT) << c;
    pass->score_tile(&pass->errors[index], &params, scratch);
    return WARP_OK;
}

/* Each kind of error counts by its mean and by its 4-norm. */
static double weigh_errors(const metric_pass *pass)
{
    double total = 0;
    for (int scale = 0; scale < TILE_SCALES; scale++) {
        double area =
            (double)halved(pass->pictures->width, scale) * halved(pass->pictures->height, scale);
        for (int c = 0; c < XYB_CHANNELS; c++)
            for (int i = 0; i < ERROR_SUMS; i++) {
                double sum = 0;
                for (int tile = 0; tile < pass->columns * pass->rows; tile++)
                    sum += pass->errors[tile].sums[scale][c][i];
                total += weights_for(pass, scale, c)[i] *
                         (i < ERROR_MAPS ? sum / area : sqrt(sqrt(sum / area)));
            }
    }
    return total;
}

static warp_status alloc_reduced(warp_image *reduced, const warp_image *picture)
{
    int width = halved(picture->width, TILE_SCALES), height = halved(picture->height, TILE_SCALES);
    size_t stride = (size_t)width * 3 * sizeof(float);
    *reduced =
        (warp_image){calloc(height, stride), (ptrdiff_t)stride, width, height, 3, DEPTH_LINEAR};
    return reduced->data ? WARP_OK : WARP_NO_MEMORY;
}

/* Adds the weighted errors of this pass and of those after it. */
static warp_status run_passes(double *error, bool *has_transparency, metric_pass pass,
                              const warp_exec *exec)
{
    pass.columns = divide_up(pass.pictures->width, TILE_SIDE);
    pass.rows = divide_up(pass.pictures->height, TILE_SIDE);
    if ((int64_t)pass.columns * pass.rows > INT32_MAX)
        return WARP_TOO_LARGE;
    int count = pass.columns * pass.rows;
    bool is_last = pass.first_scale + TILE_SCALES >= pass.scale_count;
    pass.differs = calloc(count, sizeof *pass.differs);
    pass.errors = calloc(count, sizeof *pass.errors);
    warp_status status = pass.differs && pass.errors ? WARP_OK : WARP_NO_MEMORY;
    for (int p = 0; status == WARP_OK && !is_last && p < 2; p++)
        status = alloc_reduced(&pass.reduced[p], pass.pictures);
    if (status == WARP_OK)
        status = warp_tasks_run(&(warp_tasks){pass.rows, compare_tiles, .job = &pass}, exec);
    if (status == WARP_OK)
        status = warp_tasks_run(
            &(warp_tasks){count, run_tile, &pass, TILE_SCRATCH_BYTES, .start = clear_scratch},
            exec);
    bool differs = false;
    for (int i = 0; status == WARP_OK && i < count; i++) {
        *has_transparency |= pass.errors[i].has_transparency;
        differs |= pass.differs[i];
    }
    if (differs)
        *error += weigh_errors(&pass);
    if (differs && !is_last)
        status = run_passes(error, has_transparency,
                            (metric_pass){{pass.reduced[0], pass.reduced[1]},
                                          .first_scale = pass.first_scale + TILE_SCALES,
                                          .scale_count = pass.scale_count,
                                          .score_tile = pass.score_tile},
                            exec);
    free(pass.reduced[0].data);
    free(pass.reduced[1].data);
    free(pass.errors);
    free(pass.differs);
    return status;
}

/* For an exponent below 1, by its binary digits: sqrt is exact everywhere, and pow is not. */
static double power(double base, double exponent)
{
    double result = 1;
    while (exponent > 0) {
        base = sqrt(base);
        exponent *= 2;
        if (exponent >= 1) {
            result *= base;
            exponent -= 1;
        }
    }
    return result;
}

static double score_of(double error)
{
    double x = 0.9562382616834844 * error;
    x *= 2.326765642916932 + x * (-0.020884521182843837 + x * 6.248496625763138e-05);
    return 100 - 10 * power(x, 0.6276336467831387);
}

warp_status warp_ssimulacra2(double *score, const warp_image *reference,
                             const warp_image *distorted, const warp_exec *exec)
{
    if (warp_shape_bytes(warp_image_shape(reference)) == SIZE_MAX ||
        warp_shape_bytes(warp_image_shape(distorted)) == SIZE_MAX ||
        reference->width != distorted->width || reference->height != distorted->height)
        return WARP_INVALID;
    metric_pass pass = {{*reference, *distorted},
                        .scale_count = count_scales(min_int(reference->width, reference->height)),
                        .background = 0.1f,
                        .score_tile = scorer_for(exec)};
    double on_dark = 0, on_light = 0;
    bool has_transparency = false;
    warp_status status = run_passes(&on_dark, &has_transparency, pass, exec);
    pass.background = 0.9f;
    if (status == WARP_OK && has_transparency)
        status = run_passes(&on_light, &has_transparency, pass, exec);
    if (status == WARP_OK)
        *score = score_of(max_double(on_dark, on_light));
    return status;
}

size_t warp_ssimulacra2_bytes(int width, int height)
{
    /* With room for aligning the scratch. */
    size_t bytes = TILE_SCRATCH_BYTES + 1024;
    for (int scale = 0; scale < SCALES; scale += TILE_SCALES) {
        int across = halved(width, scale), down = halved(height, scale);
        bytes += (size_t)divide_up(across, TILE_SIDE) * divide_up(down, TILE_SIDE) *
                 (sizeof(tile_errors) + sizeof(bool));
        bytes += scale ? (size_t)across * down * 2 * 3 * sizeof(float) : 0;
    }
    return bytes;
}
