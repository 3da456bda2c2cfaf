#include "api/codec/read/pdf/pdf.h"

#include "api/codec/read/loader.h"

/* Where the trailer is. */
#define END_BYTES 4096

static bool ends_with_text(byte_span file, const char *text)
{
    size_t count = MIN(file.size, END_BYTES);
    return memmem(file.data + file.size - count, count, text, strlen(text));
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

static bool pdf_open(decoder *dec, api_error *error)
{
    dec->header.lossless = true;
    dec->truncated = !ends_with_text(dec->file, "%%EOF");
    if (loader_open(dec, &(loader_params){.configure = draw_on_nothing}, error))
        return true;
    /* Poppler opens an encrypted file unless it takes a password to read. */
    bool is_locked = !strcmp(error->code, "damaged_image") &&
                     memmem(dec->file.data, dec->file.size, "/Encrypt", 8);
    return is_locked && decoder_fail_feature(dec, "encryption with a password", error);
}

static reduction pdf_reduce(const decoder *dec, double shrink)
{
    return reduction_of_page(dec->header.shape, shrink);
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
