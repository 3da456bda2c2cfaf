#include "core/filter/spectral/planes.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/tasks.h"

/* Columns that share the cache lines of a row. */
#define COLUMNS_AT_ONCE 8
#define ROWS_AT_ONCE 8
/* A bound on FFTW's tables and buffers for all four plans, which primes come nearest to. */
#define FFTW_BYTES_A_SAMPLE 256
#define FFTW_FIXED_BYTES (1 << 20)

typedef struct planes {
    warp_dft dft; /* first, for the callbacks */
    fftwf_complex *rows;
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

static warp_status visit_columns(const void *job, int index, void *scratch)
{
    const warp_pass *pass = job;
    const planes *all = pass->params;
    const warp_dft *dft = &all->dft;
    int first = index * COLUMNS_AT_ONCE;
    warp_box block = {first, 0, min_int(COLUMNS_AT_ONCE, half_width(dft) - first),
                      pass->src->height};
    move_columns(all, scratch, block, false);
    for (int i = 0; i < block.width; i++) {
        fftwf_complex *columns = (fftwf_complex *)scratch + (size_t)i * dft->channels * dft->height;
        for (int c = 0; c < dft->channels; c++) {
            fftwf_complex *column = columns + c * dft->height;
            pad_line(*column, 2, block.height, dft->height, dft->fades);
            fftwf_execute_dft(all->column_forward, column, column);
        }
        dft->visit(pass, columns, first + i);
        for (int c = 0; c < dft->channels && dft->write; c++)
            fftwf_execute_dft(all->column_backward, columns + c * dft->height,
                              columns + c * dft->height);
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
                        .scratch_bytes = sizeof(fftwf_complex) * dft->height * dft->channels *
                                         min_int(COLUMNS_AT_ONCE, half_width(dft))};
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

warp_status warp_dft_run(const warp_image *dst, const warp_image *src, const warp_dft *dft,
                         const warp_exec *exec)
{
    planes all = {.dft = *dft, .rows = malloc(rows_bytes(dft, src->height))};
    warp_pass pass = {dst, src, &all, exec, row_tiling(warp_image_shape(src)), .run = forward_rows};
    warp_tasks columns = column_tasks(dft, &pass);
    warp_status status = all.rows && make_plans(&all) ? warp_pass_run(&pass) : WARP_NO_MEMORY;
    if (status == WARP_OK)
        status = warp_tasks_run(&columns, exec);
    pass.run = backward_rows;
    if (status == WARP_OK && dft->write)
        status = warp_pass_run(&pass);
    warp_fft_free(all.row_forward);
    warp_fft_free(all.row_backward);
    warp_fft_free(all.column_forward);
    warp_fft_free(all.column_backward);
    free(all.rows);
    return status;
}

size_t warp_dft_scratch_bytes(warp_shape shape, const warp_dft *dft)
{
    warp_tasks columns = column_tasks(dft, NULL);
    return rows_bytes(dft, shape.height) + warp_tiling_bytes(row_tiling(shape)) +
           columns.scratch_bytes * min_int(columns.count, FILTER_THREADS) + FFTW_FIXED_BYTES +
           (size_t)FFTW_BYTES_A_SAMPLE * (dft->width + dft->height);
}

int warp_dft_padded(int side, double reach)
{
    /* A single pixel, repeated, is its own clamped edge. */
    if (side == 1)
        return 1;
    int margin = (int)clamp_double(reach, 32, max_int(side / 2, 128));
    for (int length = side + 2 * margin;; length++) {
        int rest = length;
        for (int factor = 2; factor <= 5; factor++)
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1 && length % 2 == 0)
            return length;
    }
}
