#include "api/analysis/comparison.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/analysis/changes.h"
#include "api/analysis/difference.h"
#include "api/analysis/regions.h"
#include "api/analysis/shift.h"
#include "api/args/arg.h"
#include "core/base/numbers.h"

static void mark_box(const warp_image *marks, warp_rect rect, change_mark mark)
{
    int left = (int)clamp_double(floor(rect.left), 0, marks->width);
    int right = (int)clamp_double(ceil(rect.right), left, marks->width);
    int bottom = (int)clamp_double(ceil(rect.bottom), 0, marks->height);
    for (int y = (int)clamp_double(floor(rect.top), 0, bottom); y < bottom; y++)
        memset(warp_image_row(marks, y) + left, mark, (size_t)(right - left));
}

/* Marks what a shift leaves outside the overlap, and gives the overlap in the reference. */
static warp_box ignore_outside_overlap(const warp_image *marks, shift by)
{
    int width = marks->width, height = marks->height;
    warp_box box = {max_int(-by.x, 0), max_int(-by.y, 0), width - abs(by.x), height - abs(by.y)};
    mark_box(marks, (warp_rect){0, 0, width, box.y}, CHANGE_IGNORED);
    mark_box(marks, (warp_rect){0, box.y + box.height, width, height}, CHANGE_IGNORED);
    mark_box(marks, (warp_rect){0, 0, box.x, height}, CHANGE_IGNORED);
    mark_box(marks, (warp_rect){box.x + box.width, 0, width, height}, CHANGE_IGNORED);
    return box;
}

static bool covers(warp_shape size, int x, int y)
{
    return x < size.width && y < size.height;
}

/* Marks what only one picture covers. Its pixels cannot tell, since they may be as transparent as
 * the other's padding. */
static void mark_unshared(const warp_image *marks, warp_box overlap, shift by,
                          const comparison_params *params)
{
    warp_shape image = params->image_size, reference = params->reference_size;
    if (image.width == reference.width && image.height == reference.height)
        return;
    for (int y = overlap.y; y < overlap.y + overlap.height; y++) {
        uint8_t *row = warp_image_row(marks, y);
        for (int x = overlap.x; x < overlap.x + overlap.width; x++)
            if (row[x] == CHANGE_NONE &&
                covers(reference, x, y) != covers(image, x + by.x, y + by.y))
                row[x] = CHANGE_VISIBLE;
    }
}

/* So that no measure, and no neighbouring pixel's judgement, sees a difference there. */
static void copy_ignored(const warp_image *dst, const warp_image *src, const warp_image *marks)
{
    for (int y = 0; y < dst->height; y++)
        for (int x = 0; x < dst->width; x++)
            if (*warp_image_pixel(marks, x, y) == CHANGE_IGNORED)
                memcpy(warp_image_pixel(dst, x, y), warp_image_pixel(src, x, y),
                       (size_t)warp_image_pixel_bytes(dst));
}

static json_t *box_json(warp_box box)
{
    return json_pack("{s:i, s:i, s:i, s:i}", "x", box.x, "y", box.y, "width", box.width, "height",
                     box.height);
}

static json_t *regions_json(const region_list *regions)
{
    json_t *list = json_array();
    for (int i = 0; i < regions->count; i++) {
        json_t *item = box_json(regions->items[i].box);
        bool ok =
            json_object_set_new(item, "changed", json_integer(regions->items[i].changed)) == 0;
        if (json_array_append_new(list, item) != 0 || !ok) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static json_t *describe(const difference *measured, const region_list *regions, shift by,
                        const comparison_params *params)
{
    const warp_image *image = params->image;
    double max = warp_image_max(image);
    double judged = fmax((double)image->width * image->height - (double)regions->ignored, 1);
    json_t *psnr =
        measured->mse > 0 ? json_real(10 * log10(max * max / measured->mse)) : json_null();
    return json_pack("{s:f, s:o, s:f, s:f, s:i, s:I, s:f, s:o, s:o, s:o*}", "mse", measured->mse,
                     "psnr", psnr, "ssim", measured->ssim, "ssimulacra2", measured->ssimulacra2,
                     "max_error", measured->max_error, "changed", (json_int_t)regions->all.changed,
                     "changed_share", (double)regions->all.changed / judged, "box",
                     regions->count ? box_json(regions->all.box) : json_null(), "regions",
                     regions_json(regions), "shift",
                     params->align ? json_pack("{s:i, s:i}", "x", by.x, "y", by.y) : NULL);
}

static json_t *measure(const warp_image *diff, const warp_image *marks,
                       const comparison_params *params, api_error *error)
{
    mark_box(marks, (warp_rect){0, 0, marks->width, marks->height}, CHANGE_NONE);
    for (size_t i = 0; i < json_array_size(params->ignore); i++)
        mark_box(marks, value_rect(json_array_get(params->ignore, i), marks->width, marks->height),
                 CHANGE_IGNORED);
    shift by = {0, 0};
    if (params->align && !api_check(error, shift_find(&by, params->image, params->reference, marks,
                                                      params->align, params->exec)))
        return NULL;
    warp_box box = ignore_outside_overlap(marks, by);
    warp_image reference = warp_image_view(params->reference, box),
               judged = warp_image_view(marks, box);
    warp_image image = warp_image_view(
        params->image, (warp_box){box.x + by.x, box.y + by.y, box.width, box.height});
    bool ignores = json_array_size(params->ignore) > 0;
    if (ignores)
        copy_ignored(&image, &reference, &judged);
    mark_unshared(marks, box, by, params);

    difference measured;
    region_list regions;
    if (!api_check(error, difference_measure(&measured, &image, &reference,
                                             ignores ? &judged : NULL, params->exec)) ||
        !api_check(error, changes_mark(&judged, &image, &reference, params->exec)) ||
        !api_check(error, regions_find(&regions, marks)))
        return NULL;
    if (diff)
        changes_draw(diff, params->reference, marks);
    for (int i = 0; diff && i < regions.count; i++)
        changes_outline(diff, regions.items[i].box);
    json_t *measures = describe(&measured, &regions, by, params);
    if (!measures)
        api_fail_memory(error);
    return measures;
}

json_t *comparison_measure(const warp_image *diff, const comparison_params *params,
                           api_error *error)
{
    warp_image marks;
    warp_shape shape = {params->image->width, params->image->height, 1, 8};
    if (!api_check(error, warp_image_alloc(&marks, shape)))
        return NULL;
    json_t *measures = measure(diff, &marks, params, error);
    warp_image_free(&marks);
    return measures;
}

double comparison_scratch_bytes(warp_shape shape)
{
    return (double)shape.width * shape.height + difference_scratch_bytes(shape) +
           regions_scratch_bytes(shape.width, shape.height);
}
