/* The operations that come before the filters. */
#include <math.h>

#include "server/dialects/thumbor/translator.h"

void thumbor_set(thumbor_translator *self, json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) != 0)
        self->failed = !api_fail_memory(self->error);
}

json_t *thumbor_add(thumbor_translator *self, const char *op, json_t *args)
{
    thumbor_set(self, args, "op", json_string(op));
    if (json_array_append_new(self->ops, args) == 0)
        return args;
    self->failed = !api_fail_memory(self->error);
    return NULL;
}

const char *thumbor_gravity(warp_point alignment)
{
    static const char *const words[3][3] = {{"northwest", "north", "northeast"},
                                            {"west", "center", "east"},
                                            {"southwest", "south", "southeast"}};
    return words[(int)(2 * alignment.y)][(int)(2 * alignment.x)];
}

static void add_flip(thumbor_translator *self, bool x, bool y)
{
    if (x || y)
        thumbor_add(self, "flip",
                    json_pack("{s:s}", "direction",
                              !y   ? "horizontal"
                              : !x ? "vertical"
                                   : "both"));
}

void thumbor_add_crops(thumbor_translator *self)
{
    /* thumbor trims first, but its crop still counts from the untrimmed corner. */
    warp_rect crop = self->crop;
    if (crop.right)
        thumbor_add(self, "crop",
                    json_pack("{s:f, s:f, s:f, s:f, s:b}", "x", crop.left, "y", crop.top, "width",
                              crop.right - crop.left, "height", crop.bottom - crop.top, "clip",
                              true));
    if (!self->trims)
        return;
    /* Its tolerance is a distance in RGB, which three channels that differ alike reach at 1/√3. */
    add_flip(self, self->trims_by_last_pixel, self->trims_by_last_pixel);
    thumbor_add(self, "trim",
                json_pack("{s:f}", "threshold", fmin(self->tolerance / sqrt(3), 255)));
    add_flip(self, self->trims_by_last_pixel, self->trims_by_last_pixel);
}

static json_t *length_of(double side)
{
    return side == THUMBOR_ORIG ? json_string("100%") : json_real(side);
}

json_t *thumbor_add_resize(thumbor_translator *self, const char *fit, bool enlarges)
{
    json_t *resize =
        thumbor_add(self, "resize", json_pack("{s:s, s:b}", "fit", fit, "enlarge", enlarges));
    if (self->width)
        thumbor_set(self, resize, "width", length_of(self->width));
    if (self->height)
        thumbor_set(self, resize, "height", length_of(self->height));
    if (self->adaptive && self->width && self->height)
        thumbor_set(self, resize, "adaptive", json_true());
    return resize;
}

void thumbor_add_sizing(thumbor_translator *self)
{
    json_t *resize = NULL;
    bool resizes = self->width || self->height;
    if (resizes && !self->fit_in) {
        resize = thumbor_add_resize(self, self->stretch ? "fill" : "cover", true);
        thumbor_set(self, resize, "gravity",
                    self->focal_area
                        ? json_pack("[f, f]", self->focus.x, self->focus.y)
                        : json_string(self->smart ? "auto" : thumbor_gravity(self->alignment)));
    }
    add_flip(self, self->flips_x, self->flips_y);
    /* This one cuts nothing, so it may come last, where `fill` finds it. */
    if (resizes && self->fit_in)
        resize = thumbor_add_resize(self, self->full ? "outside" : "inside", self->full);
    /* After a crop, `fill` is likelier to want the whole box: see no_upscale. */
    if (resizes && self->no_upscale && (!self->fit_in || self->full || !self->crop.right))
        thumbor_set(self, resize, "clamp", json_true());
}
