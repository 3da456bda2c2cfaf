#include "api/analysis/comparison.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/analysis/changes.h"
#include "api/analysis/difference.h"
#include "api/analysis/regions.h"
#include "api/analysis/rows.h"
#include "api/analysis/shift.h"
#include "api/args/arg.h"
#include "core/base/numbers.h"

/* What is compared. Where there are bands, each picture is a copy with empty rows in the place of
 * those that only the other has. */
typedef struct layout {
    warp_image image, reference, marks;
    shift by;
    band_list bands;
} layout;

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

/* Marks what only one picture covers, in a row of the overlap. Its pixels cannot tell, since they
 * may be as transparent as the other's padding. */
static void mark_unshared(uint8_t *row, int width, int image_end, int reference_end)
{
    int end = min_int(max_int(image_end, reference_end), width);
    for (int x = max_int(min_int(image_end, reference_end), 0); x < end; x++)
        row[x] = row[x] == CHANGE_NONE ? CHANGE_VISIBLE : row[x];
}

static int row_width(warp_shape size, int y)
{
    return y < size.height ? size.width : 0;
}

static void copy_row(const warp_image *dst, int y, const warp_image *src, int src_y, bool has_row)
{
    if (has_row)
        memcpy(warp_image_row(dst, y), warp_image_row(src, src_y), warp_image_row_bytes(dst));
    else
        memset(warp_image_row(dst, y), 0, warp_image_row_bytes(dst));
}

/* Fills the copies. Inserted rows are ignored where the reference's rows at their place are. */
static void copy_lined_up(const layout *work, const warp_image *marks,
                          const comparison_params *params)
{
    const row_band *band = work->bands.items, *end = band + work->bands.count;
    int image_y = 0, reference_y = 0, into_band = 0;
    for (int y = 0; y < work->marks.height; y++) {
        bool in_band = band < end && reference_y >= band->y;
        bool in_image = !in_band || band->inserted > 0, in_reference = !in_band || !in_image;
        int marks_y = reference_y + (in_reference ? 0 : into_band);
        copy_row(&work->marks, y, marks, marks_y, marks_y < marks->height);
        copy_row(&work->image, y, params->image, image_y, in_image);
        copy_row(&work->reference, y, params->reference, reference_y, in_reference);
        mark_unshared(warp_image_row(&work->marks, y), marks->width,
                      in_image * params->image_size.width,
                      in_reference * params->reference_size.width);
        image_y += in_image;
        reference_y += in_reference;
        if (in_band && ++into_band == abs(band->inserted)) {
            band++;
            into_band = 0;
        }
    }
}

static warp_status line_up(layout *work, const comparison_params *params)
{
    int width = min_int(params->image_size.width, params->reference_size.width);
    warp_image image =
        warp_image_view(params->image, (warp_box){0, 0, width, params->image_size.height});
    warp_image reference =
        warp_image_view(params->reference, (warp_box){0, 0, width, params->reference_size.height});
    warp_status status = rows_line_up(&work->bands, &image, &reference, &work->marks,
                                      params->tolerance, params->exec);
    if (!work->bands.count)
        return status;
    warp_shape shape = warp_image_shape(params->reference);
    shape.height = reference.height;
    for (int i = 0; i < work->bands.count; i++)
        shape.height += max_int(work->bands.items[i].inserted, 0);
    warp_image marks = work->marks;
    work->image = work->reference = work->marks = (warp_image){0};
    status = warp_image_alloc(&work->marks, (warp_shape){shape.width, shape.height, 1, 8});
    if (status == WARP_OK)
        status = warp_image_alloc(&work->image, shape);
    if (status == WARP_OK)
        status = warp_image_alloc(&work->reference, shape);
    if (status == WARP_OK)
        copy_lined_up(work, &marks, params);
    warp_image_free(&marks);
    return status;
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

/* The box's top is given as a row of the reference, which lacks the inserted rows above it. */
static json_t *box_json(warp_box box, const band_list *bands)
{
    for (const row_band *band = bands->items; band < bands->items + bands->count; band++)
        box.y -= clamp_int(box.y - band->y, 0, max_int(band->inserted, 0));
    return json_pack("{s:i, s:i, s:i, s:i}", "x", box.x, "y", box.y, "width", box.width, "height",
                     box.height);
}

/* Takes over the item. Gives the list, or frees it and gives NULL. */
static json_t *appended(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

static json_t *regions_json(const region_list *regions, const band_list *bands)
{
    json_t *list = json_array();
    for (int i = 0; i < regions->count; i++) {
        json_t *item = box_json(regions->items[i].box, bands);
        if (json_object_set_new(item, "changed", json_integer(regions->items[i].changed)) != 0)
            g_clear_pointer(&item, json_decref);
        list = appended(list, item);
    }
    return list;
}

static json_t *bands_json(const band_list *bands)
{
    json_t *list = json_array();
    for (const row_band *band = bands->items; band < bands->items + bands->count; band++)
        list = appended(list, json_pack("{s:s, s:i, s:i, s:i}", "kind",
                                        band->inserted > 0 ? "inserted" : "removed", "y", band->y,
                                        "image_y", band->image_y, "height", abs(band->inserted)));
    return list;
}

static json_t *describe(const difference *measured, const region_list *regions, const layout *work,
                        const comparison_params *params)
{
    const warp_image *image = &work->image;
    double max = warp_image_max(image);
    double judged = fmax((double)image->width * image->height - (double)regions->ignored, 1);
    json_t *psnr =
        measured->mse > 0 ? json_real(10 * log10(max * max / measured->mse)) : json_null();
    return json_pack(
        "{s:f, s:o, s:f, s:f, s:i, s:I, s:f, s:o, s:o, s:o*, s:o*}", "mse", measured->mse, "psnr",
        psnr, "ssim", measured->ssim, "ssimulacra2", measured->ssimulacra2, "max_error",
        measured->max_error, "changed", (json_int_t)regions->all.changed, "changed_share",
        (double)regions->all.changed / judged, "box",
        regions->count ? box_json(regions->all.box, &work->bands) : json_null(), "regions",
        regions_json(regions, &work->bands), "shift",
        params->align ? json_pack("{s:i, s:i}", "x", work->by.x, "y", work->by.y) : NULL, "bands",
        params->lines_up ? bands_json(&work->bands) : NULL);
}

/* Marks what is ignored, and finds the shift or the bands. */
static warp_status lay_out(layout *work, const comparison_params *params)
{
    const warp_image *marks = &work->marks;
    mark_box(marks, (warp_rect){0, 0, marks->width, marks->height}, CHANGE_NONE);
    for (size_t i = 0; i < json_array_size(params->ignore); i++)
        mark_box(marks, value_rect(json_array_get(params->ignore, i), marks->width, marks->height),
                 CHANGE_IGNORED);
    warp_status status = params->align ? shift_find(&work->by, params->image, params->reference,
                                                    marks, params->align, params->exec)
                                       : WARP_OK;
    return status == WARP_OK && params->lines_up && !work->by.x && !work->by.y
               ? line_up(work, params)
               : status;
}

static json_t *measure(picture *diff, const layout *work, const comparison_params *params,
                       api_error *error)
{
    const warp_image *marks = &work->marks;
    shift by = work->by;
    warp_box box = ignore_outside_overlap(marks, by);
    warp_image reference = warp_image_view(&work->reference, box),
               judged = warp_image_view(marks, box);
    warp_image image = warp_image_view(
        &work->image, (warp_box){box.x + by.x, box.y + by.y, box.width, box.height});
    bool ignores = json_array_size(params->ignore) > 0;
    if (ignores)
        copy_ignored(&image, &reference, &judged);
    for (int y = box.y; !work->bands.count && y < box.y + box.height; y++)
        mark_unshared(warp_image_row(marks, y), marks->width,
                      row_width(params->image_size, y + by.y) - by.x,
                      row_width(params->reference_size, y));

    difference measured;
    region_list regions;
    if (!api_check(error, difference_measure(&measured, &image, &reference,
                                             ignores ? &judged : NULL, params->exec)) ||
        !api_check(error,
                   changes_mark(&judged, &image, &reference, params->tolerance, params->exec)) ||
        !api_check(error, regions_find(&regions, marks)) ||
        (diff && !picture_alloc(diff, (warp_shape){marks->width, marks->height, 3, 8}, 1, error)))
        return NULL;
    if (diff)
        changes_draw(diff->frames, &work->reference, marks);
    for (int i = 0; diff && i < regions.count; i++)
        changes_outline(diff->frames, regions.items[i].box);
    json_t *measures = describe(&measured, &regions, work, params);
    if (!measures)
        api_fail_memory(error);
    return measures;
}

json_t *comparison_measure(picture *diff, const comparison_params *params, api_error *error)
{
    layout work = {*params->image, .reference = *params->reference};
    warp_shape shape = {params->image->width, params->image->height, 1, 8};
    bool ok = api_check(error, warp_image_alloc(&work.marks, shape)) &&
              api_check(error, lay_out(&work, params));
    json_t *measures = ok ? measure(diff, &work, params, error) : NULL;
    if (work.bands.count) {
        warp_image_free(&work.image);
        warp_image_free(&work.reference);
    }
    free(work.bands.items);
    warp_image_free(&work.marks);
    return measures;
}

warp_shape comparison_diff_shape(warp_shape shape, bool lines_up)
{
    /* The copies' height is half the sum of both heights and all the bands'. */
    return (warp_shape){shape.width, shape.height + (lines_up ? shape.height / 2 + 1 : 0), 3, 8};
}

double comparison_scratch_bytes(warp_shape shape, bool lines_up)
{
    double bytes = (double)shape.width * shape.height;
    if (lines_up) {
        bytes += rows_scratch_bytes(shape.height);
        shape.height = comparison_diff_shape(shape, true).height;
        bytes += (double)shape.width * shape.height * (1 + shape.channels * shape.depth / 4.0);
    }
    return bytes + difference_scratch_bytes(shape) +
           regions_scratch_bytes(shape.width, shape.height);
}
