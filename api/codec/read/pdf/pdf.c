#include "api/codec/read/pdf/pdf.h"

#include <math.h>

#include "api/codec/read/loader.h"

#define POINTS_AN_INCH 72.0
/* Where the trailer is. */
#define END_BYTES 4096
/* A page's longer side is measured at this many pixels, since libvips gives only whole ones. */
#define MEASURED_SIDE 4e6
#define MAX_LOADER_SCALE 1e5

/* Leaves out what comes before the header and after the last end mark, such as padding, unless that
 * holds more objects. False if the file is cut short. */
static bool find_document(byte_span *file)
{
    const uint8_t *start = memmem(file->data, file->size, "%PDF-", 5);
    const uint8_t *end = file->data + file->size, *mark = end;
    while ((mark = memrchr(start, '%', mark - start)) &&
           !SPAN_HAS(*file, mark - file->data, "%%EOF"))
        continue;
    bool is_last = mark && !memmem(mark, end - mark, " obj", 4);
    *file = (byte_span){start, (is_last ? mark + 5 : end) - start};
    return is_last || (mark && end - mark <= END_BYTES);
}

/* Left alone, libvips draws onto white, so that blend modes mix with the paper and some leave
 * nothing to see. A page is meant to be drawn on nothing, and then laid on the paper. */
static void draw_on_nothing(VipsOperation *op, const decoder *dec)
{
    (void)dec;
    VipsArrayDouble *nothing = vips_array_double_newv(4, 0.0, 0.0, 0.0, 0.0);
    g_object_set(op, "background", nothing, NULL);
    vips_area_unref(VIPS_AREA(nothing));
}

static warp_status pdf_read(decoder *dec, const warp_image *rows, int x, int y)
{
    warp_status status = loader_read(dec, rows, x, y);
    for (int row = 0; status == WARP_OK && row < rows->height; row++) {
        uint8_t *pixel = warp_image_row(rows, row);
        for (int i = 0; i < rows->width; i++, pixel += 4) {
            for (int c = 0; c < 3; c++)
                pixel[c] = 255 - ((255 - pixel[c]) * pixel[3] + 127) / 255;
            pixel[3] = 255;
        }
    }
    return status;
}

static bool measure_page(decoder *dec, byte_span document, api_error *error)
{
    warp_shape rounded = dec->header.shape;
    double scale = MIN(floor(MEASURED_SIDE / MAX(rounded.width, rounded.height)), MAX_LOADER_SCALE);
    scale = MAX(scale, 1);
    VipsImage *large = NULL;
    if (vips_pdfload_buffer((void *)document.data, document.size, &large, "page", MAX(dec->page, 0),
                            "scale", scale, NULL))
        return decoder_fail_unreadable(dec, error);
    warp_point size = {large->Xsize / scale, large->Ysize / scale};
    g_object_unref(large);
    return decoder_set_drawing(dec, size, POINTS_AN_INCH, error);
}

static bool pdf_open(decoder *dec, api_error *error)
{
    dec->header.lossless = true;
    loader_params params = {.input.file = dec->file, .configure = draw_on_nothing};
    dec->truncated = !find_document(&params.input.file);
    if (loader_open(dec, &params, error))
        return measure_page(dec, params.input.file, error);
    /* Poppler opens an encrypted file unless it takes a password to read. */
    bool is_locked = !strcmp(error->code, "damaged_image") &&
                     memmem(dec->file.data, dec->file.size, "/Encrypt", 8);
    return is_locked && decoder_fail_feature(dec, "encryption with a password", error);
}

static reduction pdf_reduce(const decoder *dec, double shrink)
{
    reduction size = reduction_of_page(dec->header.shape, dec->header.drawing_size, shrink);
    size.scale *= dec->header.dpi_x / POINTS_AN_INCH;
    return size;
}

/* A parsed document is many times its text, and groups take further surfaces. */
static double pdf_scratch_bytes(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 32e6 + 32.0 * dec->file.size +
           12.0 * size.width * size.height;
}

const reader pdf_reader = {.open = pdf_open,
                           .start = loader_start,
                           .read = pdf_read,
                           .close = loader_close,
                           .reduce = pdf_reduce,
                           .scratch_bytes = pdf_scratch_bytes};
