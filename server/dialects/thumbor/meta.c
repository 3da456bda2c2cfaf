/* `meta`: the sizes, and the operations that lead from one to the other. */
#include <math.h>

#include "server/dialects/thumbor/translator.h"

/* The spec's variants. */
enum {
    SOURCE,
    CROPPED,
    TARGET
};

void thumbor_ask_meta(thumbor_translator *self, const char *image)
{
    thumbor_add_crops(self);
    json_t *crops = json_copy(self->ops);
    thumbor_add_sizing(self);
    thumbor_set(self, self->result->spec, "variants",
                json_pack("[{}, {s:o}, {s:O}]", "ops", crops, "ops", self->ops));
    /* Where a trim or `smart` cuts is not known from sizes. */
    bool crops_known = self->crop.right && !self->trims;
    bool covers = !self->fit_in && !self->stretch && (self->focal_area || !self->smart);
    self->result->notes = json_pack(
        "{s:s, s:b, s:[f, f], s:b, s:o, s:b, s:b}", "url", image, "crops", crops_known, "corner",
        self->crop.left, self->crop.top, "covers", covers && self->width && self->height, "focus",
        self->focal_area ? json_pack("[f, f]", self->focal_sum.x / self->focal_area,
                                     self->focal_sum.y / self->focal_area)
                         : json_pack("[o, o]", json_sprintf("%d%%", (int)(100 * self->alignment.x)),
                                     json_sprintf("%d%%", (int)(100 * self->alignment.y))),
        "flip_horizontally", self->flips_x, "flip_vertically", self->flips_y);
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

json_t *thumbor_describe(const translation *asked, const json_t *info)
{
    const json_t *notes = asked->notes, *variants = json_object_get(info, "variants");
    warp_point source = size_of(variants, SOURCE), size = size_of(variants, CROPPED),
               target = size_of(variants, TARGET);
    warp_point corner = value_point(json_object_get(notes, "corner"), 0, 0);
    warp_point focus = value_point(json_object_get(notes, "focus"), size.x, size.y);
    json_t *list = json_array();
    bool ok = true;
    if (arg_bool(notes, "crops") && corner.x < source.x && corner.y < source.y)
        ok = list_crop(list, corner, size);
    if (arg_bool(notes, "covers"))
        ok &= list_window(list, &size, target, focus);
    if (size.x != target.x || size.y != target.y)
        ok &= json_array_append_new(list, json_pack("{s:s, s:i, s:i}", "type", "resize", "width",
                                                    (int)target.x, "height", (int)target.y)) == 0;
    for (const char *const *flip = ARG_CHOICES("flip_horizontally", "flip_vertically"); *flip;
         flip++)
        if (arg_bool(notes, *flip))
            ok &= json_array_append_new(list, json_pack("{s:s}", "type", *flip)) == 0;
    json_t *answer =
        json_pack("{s:{s:{s:s, s:i, s:i, s:i}, s:O, s:{s:i, s:i}}}", "thumbor", "source", "url",
                  arg_text(notes, "url"), "width", (int)source.x, "height", (int)source.y,
                  "frameCount", arg_int(json_array_get(variants, SOURCE), "frames"), "operations",
                  ok ? list : NULL, "target", "width", (int)target.x, "height", (int)target.y);
    json_decref(list);
    return answer;
}
