#include "api/codec/read/avif/rgb_strip.h"

#include <glib.h>

#define STRIP_ROWS 64
/* Interpolating chroma needs the rows just outside the strip. */
#define MARGIN_ROWS 2

warp_status rgb_strip_start(rgb_strip *strip, const avifImage *frame, warp_shape shape)
{
    strip->frame = *frame;
    strip->frame.width = shape.width;
    strip->frame.height = shape.height;
    strip->top = -1;
    shape.height = STRIP_ROWS + 2 * MARGIN_ROWS;
    shape.channels = 3 + warp_has_alpha(shape.channels);
    return strip->pixels.data ? WARP_OK : warp_image_alloc(&strip->pixels, shape);
}

void rgb_strip_free(rgb_strip *strip)
{
    warp_image_free(&strip->pixels);
}

double rgb_strip_bytes(int width)
{
    return 2.0 * (STRIP_ROWS + 2 * MARGIN_ROWS) * width * 8;
}

/* The same planes, from an even row on. */
static avifImage view_rows(const avifImage *image, int top, int height)
{
    avifImage view = *image;
    view.height = height;
    for (int c = 0; c < AVIF_PLANE_COUNT_YUV; c++) {
        size_t row = c && image->yuvFormat == AVIF_PIXEL_FORMAT_YUV420 ? top / 2 : top;
        if (view.yuvPlanes[c])
            view.yuvPlanes[c] += row * view.yuvRowBytes[c];
    }
    if (view.alphaPlane)
        view.alphaPlane += (size_t)top * view.alphaRowBytes;
    /* Monochrome has no use for a matrix, yet libavif refuses some. */
    if (view.yuvFormat == AVIF_PIXEL_FORMAT_YUV400)
        view.matrixCoefficients = AVIF_MATRIX_COEFFICIENTS_BT601;
    return view;
}

static warp_status convert(rgb_strip *strip, int top)
{
    const libavif_functions *lib = libavif_load();
    int first = MAX(top - MARGIN_ROWS, 0);
    int end = MIN(top + STRIP_ROWS + MARGIN_ROWS, (int)strip->frame.height);
    avifImage view = view_rows(&strip->frame, first, end - first);
    avifRGBImage rgb;
    lib->avifRGBImageSetDefaults(&rgb, &view);
    rgb.depth = strip->pixels.depth;
    rgb.format = strip->pixels.channels == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
    rgb.pixels = warp_image_row(&strip->pixels, first - (top - MARGIN_ROWS));
    rgb.rowBytes = strip->pixels.stride;
    avifResult result = lib->avifImageYUVToRGB(&view, &rgb);
    strip->top = result == AVIF_RESULT_OK ? top : -1;
    return result == AVIF_RESULT_OK              ? WARP_OK
           : result == AVIF_RESULT_OUT_OF_MEMORY ? WARP_NO_MEMORY
                                                 : WARP_SOURCE_FAILED;
}

warp_status rgb_strip_read(const warp_image *rows, rgb_strip *strip, int x, int y,
                           const warp_exec *exec)
{
    for (int i = 0; i < rows->height; i++) {
        int row = (y + i) % STRIP_ROWS, top = y + i - row;
        if (top != strip->top) {
            warp_status status = warp_exec_cancelled(exec) ? WARP_CANCELLED : convert(strip, top);
            if (status != WARP_OK)
                return status;
        }
        warp_image from =
            warp_image_view(&strip->pixels, (warp_box){x, MARGIN_ROWS + row, rows->width, 1});
        warp_image to = warp_image_view(rows, (warp_box){0, i, rows->width, 1});
        warp_image_copy(&to, &from);
    }
    return WARP_OK;
}
