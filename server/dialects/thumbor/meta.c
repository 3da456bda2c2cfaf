/* `meta`: the sizes, and the operations that lead from one to the other. */
#include <math.h>

#include "server/dialects/thumbor/translator.h"

/* The spec's variants. */
enum {
    SOURCE,
    CROPPED,
    TARGET
};

void thumbor_ask_meta(thumbor_translator *self, const char *path)
{
    json_t *crops = json_copy(self->ops);
    thumbor_add_sizing(self);
    thumbor_set(self, self->result->spec, "variants",
                json_pack("[{}, {s:o}, {s:O}]", "ops", crops, "ops", self->ops));
    self->result->notes = json_string_nocheck(path);
    if (!self->result->notes)
        self->failed = !api_fail_memory(self->error);
}

static warp_point size_of(const json_t *variants, int index)
{
    const json_t *variant = json_array_get(variants, index);
    return (warp_point){arg_number(variant, "width"), arg_number(variant, "height")};
}

static bool list_crop(json_t *list, warp_point corner, warp_point size)
{
    return json_array_append_new(list, json_pack("{s:s, s:i, s:i, s:i, s:i}", "type", "crop",
                                                 "left", (int)corner.x, "top", (int)corner.y,
                                                 "right", (int)(corner.x + size.x), "bottom",
                                                 (int)(corner.y + size.y))) == 0;
}

/* The window of the target's shape, rounded as thumbor does. It cuts nothing if the two shapes
 * agree to two decimals. */
static bool list_window(json_t *list, warp_point *size, warp_point target, warp_point focus)
{
    warp_point whole = *size;
    if (rint(100 * whole.x / whole.y) == rint(100 * target.x / target.y))
        return true;
    if (target.x * whole.y > target.y * whole.x)
        size->y = rint(whole.x * target.y / target.x);
    else
        size->x = ceil(whole.y * target.x / target.y);
    warp_point corner = {rint(fmin(fmax(floor(focus.x) - size->x / 2, 0), whole.x - size->x)),
                         rint(fmin(fmax(floor(focus.y) - size->y / 2, 0), whole.y - size->y))};
    return list_crop(list, corner, *size);
}

/* Where a trim or `smart` cuts is not known from sizes. NULL for a lack of memory. */
static json_t *operations_of(const thumbor_translator *url, const json_t *variants)
{
    warp_point source = size_of(variants, SOURCE), size = size_of(variants, CROPPED),
               target = size_of(variants, TARGET), corner = {url->crop.left, url->crop.top};
    warp_point aligned = {url->alignment.x * size.x, url->alignment.y * size.y};
    json_t *list = json_array();
    bool ok = true;
    if (url->crop.right && !url->trims && corner.x < source.x && corner.y < source.y)
        ok = list_crop(list, corner, size);
    if (url->width && url->height && !url->fit_in && !url->stretch &&
        (url->focal_area || !url->smart))
        ok &= list_window(list, &size, target, url->focal_area ? url->focus : aligned);
    if (size.x != target.x || size.y != target.y)
        ok &= json_array_append_new(list, json_pack("{s:s, s:i, s:i}", "type", "resize", "width",
                                                    (int)target.x, "height", (int)target.y)) == 0;
    if (url->flips_x)
        ok &= json_array_append_new(list, json_pack("{s:s}", "type", "flip_horizontally")) == 0;
    if (url->flips_y)
        ok &= json_array_append_new(list, json_pack("{s:s}", "type", "flip_vertically")) == 0;
    if (!ok)
        g_clear_pointer(&list, json_decref);
    return list;
}

json_t *thumbor_describe(const translation *asked, const json_t *info)
{
    /* The path was read once before, so this cannot fail. */
    thumbor_translator url = {.result = &(translation){0}};
    thumbor_read_path(&url, json_string_value(asked->notes));
    thumbor_apply_filters(&url, true);
    const json_t *variants = json_object_get(info, "variants");
    warp_point source = size_of(variants, SOURCE), target = size_of(variants, TARGET);
    json_t *answer = json_pack(
        "{s:{s:{s:s, s:i, s:i, s:i}, s:o, s:{s:i, s:i}}}", "thumbor", "source", "url", url.image,
        "width", (int)source.x, "height", (int)source.y, "frameCount",
        arg_int(json_array_get(variants, SOURCE), "frames"), "operations",
        operations_of(&url, variants), "target", "width", (int)target.x, "height", (int)target.y);
    thumbor_clear(&url);
    return answer;
}
