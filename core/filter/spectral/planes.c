#include "core/filter/spectral/planes.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/tasks.h"
#include "core/filter/spectral/short_columns.h"

/* Columns that share the cache lines of a row. */
#define COLUMNS_AT_ONCE 8
#define ROWS_AT_ONCE 8
/* A bound on FFTW's tables and buffers for all four plans, which primes come nearest to; and
 * the same for a length that has only small factors. */
#define FFTW_BYTES_A_SAMPLE 256
#define FFTW_BYTES_A_QUICK_SAMPLE 64
#define FFTW_FIXED_BYTES (1 << 20)

typedef struct planes {
    warp_dft dft; /* first, for the callbacks */
    fftwf_complex *rows;
    warp_short_columns direct; /* takes the place of the columns' transforms, if it has terms */
    fftwf_plan row_forward, row_backward, column_forward, column_backward;
} planes;

static int half_width(const warp_dft *dft)
{
    return dft->width / 2 + 1;
}

static fftwf_complex *row_of(const planes *all, int channel, int y)
{
    return all->rows + ((size_t)y * all->dft.channels + channel) * half_width(&all->dft);
}

/* Fills a line of `parts` floats an element from `length` up to `padded`. */
static void pad_line(float *line, int parts, int length, int padded, bool fades)
{
    const float *last = line + (length - 1) * parts;
    for (int i = length; i < padded; i++) {
        float along = (float)(i - length + 1) / (float)(padded - length + 1);
        float share = fades ? along * along * (3 - 2 * along) : (float)(along > 0.5F);
        for (int part = 0; part < parts; part++)
            line[i * parts + part] = last[part] + share * (line[part] - last[part]);
    }
}

static warp_status forward_rows(const warp_pass *pass, warp_box tile, void *scratch)
{
    const planes *all = pass->params;
    const warp_dft *dft = &all->dft;
    float *pixels = scratch;
    for (int y = tile.y; y < tile.y + tile.height; y++) {
        dft->read(pass, pixels, y);
        for (int c = 0; c < dft->channels; c++) {
            float *line = *row_of(all, c, y);
            for (int x = 0; x < tile.width; x++)
                line[x] = pixels[x * dft->channels + c];
            pad_line(line, 1, tile.width, dft->width, dft->fades);
            fftwf_execute_dft_r2c(all->row_forward, line, row_of(all, c, y));
        }
    }
    return WARP_OK;
}

static warp_status backward_rows(const warp_pass *pass, warp_box tile, void *scratch)
{
    const planes *all = pass->params;
    const warp_dft *dft = &all->dft;
    float *pixels = scratch;
    for (int y = tile.y; y < tile.y + tile.height; y++) {
        for (int c = 0; c < dft->channels; c++) {
            float *line = *row_of(all, c, y);
            fftwf_execute_dft_c2r(all->row_backward, row_of(all, c, y), line);
            for (int x = 0; x < tile.width; x++)
                pixels[x * dft->channels + c] = line[x];
        }
        dft->write(pass, pixels, warp_pass_buffer(pass, scratch, 1), y);
    }
    return WARP_OK;
}

/* Between the rows and `columns`, which holds the planes of one column after those of another. */
static void move_columns(const planes *all, fftwf_complex *columns, warp_box block, bool back)
{
    int channels = all->dft.channels;
    for (int y = 0; y < block.height; y++) {
        for (int c = 0; c < channels; c++) {
            fftwf_complex *row = row_of(all, c, y) + block.x;
            for (int i = 0; i < block.width; i++) {
                float *value = columns[(size_t)(i * channels + c) * all->dft.height + y];
                memcpy(back ? row[i] : value, back ? value : row[i], sizeof *row);
            }
        }
    }
}

static void filter_column(const planes *all, fftwf_complex *column, int height, const float *gains)
{
    const warp_dft *dft = &all->dft;
    pad_line(*column, 2, height, dft->height, dft->fades);
    fftwf_execute_dft(all->column_forward, column, column);
    if (!gains)
        return;
    for (int v = 0; v < dft->height; v++) {
        column[v][0] *= gains[v];
        column[v][1] *= gains[v];
    }
    fftwf_execute_dft(all->column_backward, column, column);
}

static size_t block_samples(const warp_dft *dft)
{
    return (size_t)dft->height * dft->channels * min_int(COLUMNS_AT_ONCE, half_width(dft));
}

/* The scratch is a block of columns, then a column's gains. */
static warp_status visit_columns(const void *job, int index, void *scratch)
{
    const warp_pass *pass = job;
    const planes *all = pass->params;
    const warp_dft *dft = &all->dft;
    int first = index * COLUMNS_AT_ONCE;
    warp_box block = {first, 0, min_int(COLUMNS_AT_ONCE, half_width(dft) - first),
                      pass->src->height};
    move_columns(all, scratch, block, false);
    float *gains = dft->gains ? (float *)scratch + 2 * block_samples(dft) : NULL;
    for (int i = 0; i < block.width; i++) {
        fftwf_complex *columns = (fftwf_complex *)scratch + (size_t)i * dft->channels * dft->height;
        if (gains)
            dft->gains(pass, gains, first + i);
        if (all->direct.terms)
            warp_short_columns_filter(*columns, dft->channels, gains, &all->direct);
        else
            for (int c = 0; c < dft->channels; c++)
                filter_column(all, columns + c * dft->height, block.height, gains);
        if (dft->visit)
            dft->visit(pass, columns, first + i);
    }
    if (dft->write)
        move_columns(all, scratch, block, true);
    return WARP_OK;
}

static warp_tiling row_tiling(warp_shape shape)
{
    return (warp_tiling){shape.width, ROWS_AT_ONCE, 2,
                         sizeof(float) * shape.width * shape.channels};
}

static size_t rows_bytes(const warp_dft *dft, int height)
{
    return sizeof(fftwf_complex) * half_width(dft) * dft->channels * height;
}

static warp_tasks column_tasks(const warp_dft *dft, const warp_pass *pass)
{
    return (warp_tasks){.count = divide_up(half_width(dft), COLUMNS_AT_ONCE),
                        .run = visit_columns,
                        .job = pass,
                        .scratch_bytes = sizeof(fftwf_complex) * block_samples(dft) +
                                         sizeof(float) * dft->height};
}

static bool make_plans(planes *all)
{
    int width = all->dft.width;
    all->row_forward = fftwf_plan_dft_r2c_1d(width, *all->rows, all->rows, warp_fft_flags());
    all->row_backward = fftwf_plan_dft_c2r_1d(width, all->rows, *all->rows, warp_fft_flags());
    all->column_forward = warp_fft_plan(all->dft.height, FFTW_FORWARD);
    all->column_backward = warp_fft_plan(all->dft.height, FFTW_BACKWARD);
    return all->row_forward && all->row_backward && all->column_forward && all->column_backward;
}

static bool is_direct(const warp_dft *dft, int height)
{
    return dft->gains && height <= SHORT_COLUMN && dft->height > height;
}

/* Gives the direct form the spectrum of a column with one pixel set, for each pixel. */
static warp_status prepare_direct(planes *all, int height)
{
    int length = all->dft.height;
    fftwf_complex *spectra = calloc((size_t)height * length, sizeof *spectra);
    if (!spectra)
        return WARP_NO_MEMORY;
    for (int y = 0; y < height; y++) {
        spectra[y * length + y][0] = 1;
        filter_column(all, spectra + y * length, height, NULL);
    }
    warp_status status = warp_short_columns_init(&all->direct, *spectra, height, length);
    free(spectra);
    return status;
}

warp_status warp_dft_run(const warp_image *dst, const warp_image *src, const warp_dft *dft,
                         const warp_exec *exec)
{
    planes all = {.dft = *dft, .rows = malloc(rows_bytes(dft, src->height))};
    warp_pass pass = {dst, src, &all, exec, row_tiling(warp_image_shape(src)), .run = forward_rows};
    warp_tasks columns = column_tasks(dft, &pass);
    warp_status status = all.rows && make_plans(&all) ? warp_pass_run(&pass) : WARP_NO_MEMORY;
    if (status == WARP_OK && is_direct(dft, src->height))
        status = prepare_direct(&all, src->height);
    if (status == WARP_OK)
        status = warp_tasks_run(&columns, exec);
    pass.run = backward_rows;
    if (status == WARP_OK && dft->write)
        status = warp_pass_run(&pass);
    warp_fft_free(all.row_forward);
    warp_fft_free(all.row_backward);
    warp_fft_free(all.column_forward);
    warp_fft_free(all.column_backward);
    warp_short_columns_free(&all.direct);
    free(all.rows);
    return status;
}

static bool is_quick(int length)
{
    for (int factor = 2; factor <= 5; factor++)
        while (length % factor == 0)
            length /= factor;
    return length == 1;
}

static size_t fftw_bytes(int length)
{
    return (size_t)length * (is_quick(length) ? FFTW_BYTES_A_QUICK_SAMPLE : FFTW_BYTES_A_SAMPLE);
}

size_t warp_dft_scratch_bytes(warp_shape shape, const warp_dft *dft)
{
    warp_tasks columns = column_tasks(dft, NULL);
    int row_threads = min_int(divide_up(shape.height, ROWS_AT_ONCE), FILTER_THREADS);
    size_t direct =
        is_direct(dft, shape.height) ? 2 * warp_short_columns_bytes(shape.height, dft->height) : 0;
    return rows_bytes(dft, shape.height) + direct +
           warp_tiling_bytes(row_tiling(shape)) / FILTER_THREADS * row_threads +
           columns.scratch_bytes * min_int(columns.count, FILTER_THREADS) + FFTW_FIXED_BYTES +
           fftw_bytes(dft->width) + fftw_bytes(dft->height);
}

int warp_dft_padded(int side, double reach)
{
    /* A single pixel, repeated, is its own clamped edge. */
    if (side == 1)
        return 1;
    int margin = (int)clamp_double(reach, 32, max_int(side / 2, 128));
    int length = side + 2 * margin;
    while (length % 2 != 0 || !is_quick(length))
        length++;
    return length;
}
