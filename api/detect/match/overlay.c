#include "api/detect/match/overlay.h"

#include <warp/filter.h>
#include <warp/render.h>

#include "core/geometry/plane.h"

#define PROBES 32
/* Both layers get this much blur, against noise and aliasing. */
#define BASE_SIGMA 0.8
#define MAX_SIGMA 6
#define SIGMA_STEP 1.4
#define MIN_PATCH_STEP 6

static warp_rect frame_of(const warp_image *image)
{
    return (warp_rect){0, 0, image->width, image->height};
}

static bool lands_in(const warp_image *image, const warp_matrix *matrix, warp_point point)
{
    warp_point p = warp_matrix_apply(matrix, point);
    return p.x >= 0 && p.x <= image->width && p.y >= 0 && p.y <= image->height;
}

warp_rect overlay_bounds(const warp_image *first, const warp_image *second,
                         const warp_matrix *matrix)
{
    warp_rect bounds = RECT_EMPTY;
    warp_matrix inverse;
    if (warp_matrix_invert(&inverse, matrix) != WARP_OK)
        return bounds;
    /* Both pictures are probed, since either may be a small part of the other. */
    for (int row = 0; row <= PROBES; row++)
        for (int column = 0; column <= PROBES; column++) {
            double across = (double)column / PROBES, down = (double)row / PROBES;
            warp_point p = rect_point(frame_of(first), across, down);
            warp_point q = rect_point(frame_of(second), across, down);
            if (lands_in(second, matrix, p))
                bounds = rect_with(bounds, p);
            if (lands_in(first, &inverse, q))
                bounds = rect_with(bounds, warp_matrix_apply(&inverse, q));
        }
    return bounds;
}

static void place_patches(overlay *o, const warp_image *second, int width, int height)
{
    int reach = PATCH_SIDE + 2 * PATCH_MARGIN;
    /* Patches overlap by half, or more where there would be only a few. */
    int step = clamp_int((int)sqrt(width * height / 300.0), MIN_PATCH_STEP, PATCH_SIDE / 2);
    while (divide_up(width, step) * divide_up(height, step) > MAX_PATCHES)
        step++;
    for (int y = (height - reach) % step / 2; y >= 0 && y + reach <= height; y += step)
        for (int x = (width - reach) % step / 2; x >= 0 && x + reach <= width; x += step) {
            bool inside = true;
            for (int i = 0; i < 4 && inside; i++)
                inside = lands_in(second, &o->to_picture[1],
                                  rect_corner((warp_rect){x, y, x + reach, y + reach}, i));
            if (inside)
                o->patches[o->count++] = (patch){.x = x + PATCH_MARGIN, .y = y + PATCH_MARGIN};
        }
}

static warp_status blurred(warp_image *dst, const warp_image *src, double sigma,
                           const warp_exec *exec)
{
    warp_status status = warp_image_alloc(dst, warp_image_shape(src));
    return status == WARP_OK ? warp_blur(dst, src, &(warp_blur_params){.sigma = sigma}, exec)
                             : status;
}

static double total_correlation(const overlay *o, const warp_image *a, const warp_image *b)
{
    double sum = 0;
    for (int i = 0; i < o->count; i++)
        sum += patch_correlation(&o->patches[i], a, b);
    return sum;
}

/* Blurs one layer further for as long as that makes it more like the other. */
static warp_status soften(overlay *o, int side, const warp_image *sharp, const warp_exec *exec)
{
    double best = total_correlation(o, &o->layers[0], &o->layers[1]);
    warp_status status = WARP_OK;
    for (bool better = true; better && o->blur * SIGMA_STEP < MAX_SIGMA;) {
        warp_image trial;
        status = blurred(&trial, sharp, o->blur * SIGMA_STEP, exec);
        double score = status == WARP_OK ? total_correlation(o, &trial, &o->layers[!side]) : best;
        better = score > best;
        warp_image_free(better ? &o->layers[side] : &trial);
        if (better) {
            o->layers[side] = trial;
            o->blur *= SIGMA_STEP;
            best = score;
        }
    }
    return status;
}

static warp_status draw_layers(overlay *o, const warp_image *const pictures[2], int width,
                               int height, const warp_exec *exec)
{
    warp_image sharp[2] = {{0}};
    warp_status status = WARP_OK;
    for (int i = 0; i < 2 && status == WARP_OK; i++) {
        warp_stage stage = {.width = width,
                            .height = height,
                            .backward = o->to_picture[i],
                            .edge = WARP_EDGE_CLAMP};
        warp_plan_params params = {
            .stages = &stage, .stage_count = 1, .interpolation = WARP_BICUBIC};
        status = warp_render(&sharp[i], pictures[i], &params, exec);
        if (status == WARP_OK)
            status = blurred(&o->layers[i], &sharp[i], BASE_SIGMA, exec);
    }
    o->blur = BASE_SIGMA;
    for (int i = 0; i < 2 && status == WARP_OK && o->blur == BASE_SIGMA; i++)
        status = soften(o, i, &sharp[i], exec);
    warp_image_free(&sharp[0]);
    warp_image_free(&sharp[1]);
    return status;
}

warp_status overlay_draw(overlay *o, const warp_image *const pictures[2], const warp_matrix *matrix,
                         double pixels, const warp_exec *exec)
{
    overlay_clear(o);
    warp_rect bounds = overlay_bounds(pictures[0], pictures[1], matrix);
    double left = ceil(bounds.left), width = bounds.right - left;
    double top = ceil(bounds.top), height = bounds.bottom - top;
    if (!(width >= 1 && height >= 1))
        return WARP_OK;
    /* A strip keeps room for a few patches across it. */
    double least = 3 * PATCH_SIDE / min_double(width, height);
    o->scale = min_double(max_double(sqrt(pixels / (width * height)), least), 1);
    o->to_picture[0] = (warp_matrix){{{1 / o->scale, 0, left}, {0, 1 / o->scale, top}, {0, 0, 1}}};
    o->to_picture[1] = warp_matrix_then(o->to_picture[0], *matrix);
    int columns = (int)(width * o->scale), rows = (int)(height * o->scale);
    place_patches(o, pictures[1], columns, rows);
    return o->count ? draw_layers(o, pictures, columns, rows, exec) : WARP_OK;
}

void overlay_clear(overlay *o)
{
    warp_image_free(&o->layers[0]);
    warp_image_free(&o->layers[1]);
    o->count = 0;
}

size_t overlay_scratch_bytes(warp_shape shape)
{
    /* Two sharp layers, two blurred ones and a trial. */
    return 5 * warp_shape_bytes(shape) +
           warp_blur_scratch_bytes(shape, &(warp_blur_params){.sigma = MAX_SIGMA});
}
