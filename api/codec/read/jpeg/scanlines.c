#include "api/codec/read/jpeg/scanlines.h"

#include <glib.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include <jerror.h>
#include <jpeglib.h>

#define BATCH_ROWS 16
#define SKIP_ROWS 256

struct scanlines {
    struct jpeg_decompress_struct codec;
    struct jpeg_error_mgr errors;
    struct jpeg_source_mgr source;
    jmp_buf on_error;
    scanlines_params params;
    size_t fed; /* how far into the file */
    jpeg_scan scan;
    bool ran_out, failed;
    JQUANT_TBL tables[MAX_JPEG_COMPONENTS];
    JSAMPROW line;
};

static void on_error(j_common_ptr codec)
{
    scanlines *in = codec->client_data;
    in->failed = true;
    longjmp(in->on_error, 1);
}

/* Warnings are not errors: phones write harmless ones. */
static void on_message(j_common_ptr codec, int level)
{
    scanlines *in = codec->client_data;
    in->ran_out |= level < 0 && codec->err->msg_code == JWRN_HIT_MARKER;
}

static warp_status failure(const scanlines *in)
{
    return in->errors.msg_code == JERR_OUT_OF_MEMORY ? WARP_NO_MEMORY : WARP_SOURCE_FAILED;
}

/* A block that becomes one pixel needs only its DC term. In a file without an end marker every scan
 * is decoded, to learn whether it is whole. */
static bool is_scan_needed(const scanlines *in)
{
    int index = in->scan.ac_component;
    return index < 0 || index >= in->codec.num_components || !in->params.layout->has_end_marker ||
           in->codec.comp_info[index].DCT_scaled_size != 1;
}

/* The bytes up to the end of the next scan that is needed; empty after the last. */
static byte_span next_piece(scanlines *in)
{
    byte_span file = in->params.file;
    size_t start = in->fed, end = start;
    if (!in->params.layout->many_scans)
        in->fed = end = file.size;
    while (in->params.layout->many_scans && end == start &&
           markers_next_scan(&in->scan, in->params.layout, file)) {
        start = in->fed;
        end = is_scan_needed(in) ? in->scan.end : in->scan.start;
        in->fed = in->scan.end;
    }
    return (byte_span){file.data + start, end - start};
}

static boolean fill_input(j_decompress_ptr codec)
{
    static const uint8_t end_marker[] = {0xff, JPEG_EOI};
    byte_span piece = next_piece(codec->client_data);
    codec->src->next_input_byte = piece.size ? piece.data : end_marker;
    codec->src->bytes_in_buffer = piece.size ? piece.size : sizeof end_marker;
    return TRUE;
}

/* No segment spans two pieces. */
static void skip_input(j_decompress_ptr codec, long count)
{
    size_t skipped = MIN((size_t)MAX(count, 0), codec->src->bytes_in_buffer);
    codec->src->next_input_byte += skipped;
    codec->src->bytes_in_buffer -= skipped;
}

static void do_nothing(j_decompress_ptr codec G_GNUC_UNUSED)
{
}

/* libjpeg reduces a block by averaging, which folds its high frequencies into low ones. A zero in
 * the quantisation table removes such a term at no cost. Each component gets a table of its own,
 * since subsampled colour is reduced less than the brightness that may share its table. */
static void low_pass(scanlines *in)
{
    for (int c = 0; c < MIN(in->codec.num_components, MAX_JPEG_COMPONENTS); c++) {
        jpeg_component_info *component = &in->codec.comp_info[c];
        const JQUANT_TBL *table = component->quant_table;
        if (!table && component->quant_tbl_no < NUM_QUANT_TBLS)
            table = in->codec.quant_tbl_ptrs[component->quant_tbl_no];
        if (!table)
            continue;
        in->tables[c] = *table;
        for (int i = 0; i < DCTSIZE2; i++) {
            if (MAX(i / DCTSIZE, i % DCTSIZE) >= component->DCT_scaled_size)
                in->tables[c].quantval[i] = 0;
        }
        component->quant_table = &in->tables[c];
    }
}

static warp_status start(scanlines *in)
{
    j_decompress_ptr codec = &in->codec;
    jpeg_create_decompress(codec);
    codec->src = &in->source;
    jpeg_read_header(codec, TRUE);
    codec->scale_num = 1;
    codec->scale_denom = in->params.factor;
    codec->buffered_image = jpeg_has_multiple_scans(codec);
    /* It would take the scans that are left out for missing ones, and blur the picture. */
    codec->do_block_smoothing = in->params.factor == 1;
    jpeg_calc_output_dimensions(codec);
    if (codec->buffered_image) {
        jpeg_start_decompress(codec);
        while (jpeg_consume_input(codec) != JPEG_REACHED_EOI) {
            if (warp_exec_cancelled(in->params.exec))
                return WARP_CANCELLED;
        }
    }
    if (in->params.low_pass)
        low_pass(in);
    if (codec->buffered_image)
        jpeg_start_output(codec, codec->input_scan_number);
    else
        jpeg_start_decompress(codec);
    in->line = *codec->mem->alloc_sarray((j_common_ptr)codec, JPOOL_IMAGE,
                                         codec->output_width * codec->output_components, 1);
    return WARP_OK;
}

static warp_status try_start(scanlines *in)
{
    if (setjmp(in->on_error))
        return failure(in);
    return start(in);
}

warp_status scanlines_open(scanlines **result, const scanlines_params *params)
{
    scanlines *in = *result = calloc(1, sizeof *in);
    if (!in)
        return WARP_NO_MEMORY;
    in->params = *params;
    in->source = (struct jpeg_source_mgr){.init_source = do_nothing,
                                          .fill_input_buffer = fill_input,
                                          .skip_input_data = skip_input,
                                          .resync_to_restart = jpeg_resync_to_restart,
                                          .term_source = do_nothing};
    in->codec.client_data = in;
    in->codec.err = jpeg_std_error(&in->errors);
    in->errors.error_exit = on_error;
    in->errors.emit_message = on_message;
    warp_status status = try_start(in);
    in->failed = status != WARP_OK;
    return status;
}

void scanlines_free(scanlines *in)
{
    if (in)
        jpeg_destroy_decompress(&in->codec);
    free(in);
}

/* Decodes the next few of `rows`, from its row `index` on. */
static void read_batch(scanlines *in, const warp_image *rows, int x, int index)
{
    j_decompress_ptr codec = &in->codec;
    int count = MIN(BATCH_ROWS, rows->height - index);
    size_t bytes = warp_image_row_bytes(rows);
    JSAMPROW targets[BATCH_ROWS];
    for (int i = 0; i < count; i++)
        targets[i] = warp_image_row(rows, index + i);
    for (int done = 0; done < count;) {
        if (rows->width == (int)codec->output_width) {
            done += (int)jpeg_read_scanlines(codec, targets + done, count - done);
        } else {
            jpeg_read_scanlines(codec, &in->line, 1);
            memcpy(targets[done++], in->line + (size_t)x * rows->channels, bytes);
        }
    }
    /* Adobe's programs store ink inverted, and all other writers have followed. */
    for (int i = 0; codec->out_color_space == JCS_CMYK && i < count; i++) {
        for (size_t k = 0; k < bytes; k++)
            targets[i][k] ^= 0xff;
    }
}

static warp_status read_rows(scanlines *in, const warp_image *rows, int x, int y)
{
    j_decompress_ptr codec = &in->codec;
    for (int row; (row = (int)codec->output_scanline) < y + rows->height;) {
        if (warp_exec_cancelled(in->params.exec))
            return WARP_CANCELLED;
        if (row >= y)
            read_batch(in, rows, x, row - y);
        else if (codec->buffered_image || y - row < 2 * BATCH_ROWS)
            jpeg_read_scanlines(codec, &in->line, 1);
        else
            jpeg_skip_scanlines(codec, MIN(y - row, SKIP_ROWS));
    }
    return WARP_OK;
}

warp_status scanlines_read(scanlines *in, const warp_image *rows, int x, int y)
{
    const struct jpeg_decompress_struct *codec = &in->codec;
    if (in->failed || rows->channels != codec->output_components ||
        y < (int)codec->output_scanline || x + rows->width > (int)codec->output_width ||
        y + rows->height > (int)codec->output_height)
        return WARP_SOURCE_FAILED;
    if (setjmp(in->on_error))
        return failure(in);
    return read_rows(in, rows, x, y);
}

bool scanlines_ran_out(const scanlines *in)
{
    return in->ran_out;
}
