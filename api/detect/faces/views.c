#include "api/detect/faces/views.h"

#include <math.h>
#include <string.h>

#include <warp/render.h>

#include "core/base/numbers.h"

static void halve(const warp_image *dst, const warp_image *src)
{
    for (int y = 0; y < dst->height; y++) {
        const uint8_t *a = warp_image_row(src, 2 * y), *b = a + src->stride;
        uint8_t *row = warp_image_row(dst, y);
        for (int x = 0, width = dst->width; x < width; x++)
            row[x] = (a[2 * x] + a[2 * x + 1] + b[2 * x] + b[2 * x + 1] + 2) / 4;
    }
}

warp_status face_pyramid_create(face_pyramid *pyramid, const warp_image *image)
{
    *pyramid = (face_pyramid){0};
    warp_shape shape = {image->width, image->height, 1, 8};
    do {
        warp_image *level = &pyramid->levels[pyramid->count];
        warp_status status = warp_image_alloc(level, shape);
        if (status != WARP_OK)
            return status;
        if (pyramid->count++)
            halve(level, level - 1);
        else
            warp_image_copy(level, image);
        shape.width /= 2;
        shape.height /= 2;
    } while (pyramid->count < FACE_PYRAMID_LEVELS && min_int(shape.width, shape.height) >= 2);
    return WARP_OK;
}

void face_pyramid_free(face_pyramid *pyramid)
{
    for (int i = 0; i < pyramid->count; i++)
        warp_image_free(&pyramid->levels[i]);
}

face_view face_view_at(warp_point center, double scale, double degrees, bool mirrored, int width,
                       int height)
{
    double c = scale * cos(degrees * WARP_PI / 180), s = scale * sin(degrees * WARP_PI / 180);
    double sign = mirrored ? -1 : 1;
    return (face_view){center, {sign * c, sign * s}, {-s, c}, width, height};
}

warp_point face_view_to_picture(const face_view *view, double x, double y)
{
    x -= view->width / 2.0;
    y -= view->height / 2.0;
    return (warp_point){view->center.x + x * view->x_axis.x + y * view->y_axis.x,
                        view->center.y + x * view->x_axis.y + y * view->y_axis.y};
}

static void integrate(const integral_image *integral, const warp_image *pixels)
{
    const int width = pixels->width;
    ptrdiff_t stride = integral->stride;
    memset(integral->sums, 0, (width + 1) * sizeof(uint32_t));
    memset(integral->squares, 0, (width + 1) * sizeof(uint32_t));
    for (int y = 0; y < pixels->height; y++) {
        const uint8_t *row = warp_image_row(pixels, y);
        uint32_t *sums = integral->sums + (y + 1) * stride, sum = sums[0] = 0;
        uint32_t *squares = integral->squares + (y + 1) * stride, square = squares[0] = 0;
        for (int x = 1; x <= width; x++) {
            uint32_t value = row[x - 1];
            sums[x] = sums[x - stride] + (sum += value);
            squares[x] = squares[x - stride] + (square += value * value);
        }
    }
}

static void integrate_packed(uint16_t *packed, ptrdiff_t stride, const warp_image *pixels)
{
    const int width = pixels->width;
    memset(packed, 0, stride * sizeof *packed);
    for (int y = 0; y < pixels->height; y++) {
        const uint8_t *row = warp_image_row(pixels, y);
        uint16_t *even = packed + (y + 1) * stride, *odd = even + stride / 2, sum = even[0] = 0;
        for (int x = 0; 2 * x < width; x++) {
            odd[x] = sum += row[2 * x];
            even[x + 1] = sum += row[min_int(2 * x + 1, width - 1)];
        }
        for (ptrdiff_t x = 0; x < stride; x++)
            even[x] += even[x - stride];
    }
}

warp_status face_view_integrate(const integral_image *integral, const face_view *view,
                                const face_pyramid *pyramid)
{
    /* The level whose pixels are between half the size of the view's and all of it. */
    int level = clamp_int(ilogb(hypot(view->x_axis.x, view->x_axis.y)), 0, pyramid->count - 1);
    warp_point origin = face_view_to_picture(view, 0, 0);
    double unit = 1.0 / (1 << level);
    warp_stage stage = {
        .width = view->width,
        .height = view->height,
        .backward = {{{view->x_axis.x * unit, view->y_axis.x * unit, origin.x * unit},
                      {view->x_axis.y * unit, view->y_axis.y * unit, origin.y * unit},
                      {0, 0, 1}}},
        .edge = WARP_EDGE_CLAMP,
    };
    /* Plain bilinear sampling is what the cascades were trained on. */
    warp_plan_params params = {
        .stages = &stage, .stage_count = 1, .interpolation = WARP_BILINEAR, .no_antialias = true};
    warp_image pixels;
    warp_status status = warp_render(&pixels, &pyramid->levels[level], &params, NULL);
    if (status == WARP_OK && integral->packed)
        integrate_packed(integral->packed, integral->stride, &pixels);
    else if (status == WARP_OK)
        integrate(integral, &pixels);
    warp_image_free(&pixels);
    return status;
}
