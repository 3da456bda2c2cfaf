/* The operations that the query's keys stand for. */
#include <math.h>

#include "api/ops/op.h"
#include "api/spec/query.h"
#include "api/spec/tables.h"

/* Takes over `op`. */
static bool append_op(normalizer *n, json_t *ops, json_t *op)
{
    bool ok = made(n, op) && put_item(n, ops, normalize_op(n, op));
    json_decref(op);
    return ok || query_fail_without_pointer(n->error);
}

static bool scale_resize(normalizer *n, json_t *resize, const json_t *query)
{
    for (const char *const *side = ARG_CHOICES("width", "height"); *side; side++) {
        const json_t *length = json_object_get(resize, *side);
        if (!length || !arg_has(query, "dpr"))
            continue;
        json_t *scaled = made(n, scaled_length(length, arg_number(query, "dpr")));
        const arg_def *def = spec_field_named(op_find("resize")->args, *side);
        json_t *checked = scaled ? normalize_value(n, (written){scaled, def, *side}) : NULL;
        json_decref(scaled);
        if (!put_member(n, resize, *side, checked))
            return query_fail_without_pointer(n->error);
    }
    return true;
}

static bool has_size(const json_t *query)
{
    return arg_has(query, "w") || arg_has(query, "h");
}

/* The largest part of the picture that has that aspect. */
static bool append_aspect_crop(normalizer *n, json_t *ops, double aspect, const json_t *query)
{
    return append_op(n, ops,
                     json_pack("{ss sf sO* sO*}", "op", "crop", "aspect", aspect, "gravity",
                               json_object_get(query, "gravity"), "head_share",
                               json_object_get(query, "head_share")));
}

/* In pixels; 0 if the side is absent or a percentage. */
static double pixels_of(const json_t *resize, const char *side)
{
    return json_number_value(json_object_get(resize, side));
}

/* Gives a resize with a side in pixels its other side. */
static bool complete_box(normalizer *n, json_t *resize, double aspect)
{
    double width = pixels_of(resize, "width"), height = pixels_of(resize, "height");
    if (arg_has(resize, "width") && arg_has(resize, "height"))
        return (width && height && fabs(width - height * aspect) <= fmax(aspect, 1)) ||
               api_fail(n->error, 400, "malformed_query",
                        "w, h and ar do not agree; give two of them");
    double other = fmax(round(width ? width / aspect : height * aspect), 1);
    return put_member(n, resize, width ? "height" : "width", made(n, json_real(other)));
}

/* Applies `ar` and `enlarge` to a resize as the query words it. Either may need a crop first. */
static bool shape_resize(normalizer *n, json_t *ops, json_t *resize, const json_t *query)
{
    double aspect = arg_number(query, "ar");
    if (aspect && arg_has(resize, "width") != arg_has(resize, "height") &&
        !pixels_of(resize, "width") && !pixels_of(resize, "height"))
        return append_aspect_crop(n, ops, aspect, query);
    if (aspect &&
        !(complete_box(n, resize, aspect) &&
          (arg_has(resize, "fit") || put_member(n, resize, "fit", made(n, json_string("cover"))))))
        return false;
    /* `resize` would cut each side of the box down to the picture's, and so change the aspect
     * between the candidates of one srcset. */
    double width = pixels_of(resize, "width"), height = pixels_of(resize, "height");
    if (!width || !height || !arg_is(resize, "fit", "cover") ||
        !json_is_false(json_object_get(resize, "enlarge")))
        return true;
    return append_aspect_crop(n, ops, width / height, query) &&
           put_member(n, resize, "fit", made(n, json_string("fill")));
}

static bool append_resize(normalizer *n, json_t *ops, const json_t *query)
{
    if (!has_size(query) && arg_has(query, "ar") &&
        (!arg_has(query, "fit") || arg_is(query, "fit", "cover")))
        return append_aspect_crop(n, ops, arg_number(query, "ar"), query);
    if (!has_size(query))
        return (!arg_has(query, "fit") && !arg_has(query, "gravity") &&
                !arg_has(query, "head_share")) ||
               api_fail(n->error, 422, "missing_argument",
                        "fit, gravity and head_share need w or h beside them");
    json_t *op = made(
        n, json_pack("{ss sO* sO* sO* sO* sO*}", "op", "resize", "width",
                     json_object_get(query, "w"), "height", json_object_get(query, "h"), "fit",
                     json_object_get(query, "fit"), "gravity", json_object_get(query, "gravity"),
                     "enlarge", json_object_get(query, "enlarge")));
    size_t count = json_array_size(ops);
    op = kept_if(op && shape_resize(n, ops, op, query), op);
    /* If a crop was put first, that zooms in. */
    if (op && json_array_size(ops) == count && arg_has(query, "head_share"))
        op = kept_if(
            put_member(n, op, "head_share", json_incref(json_object_get(query, "head_share"))), op);
    return op && append_op(n, ops, op) &&
           scale_resize(n, json_array_get(ops, json_array_size(ops) - 1), query);
}

static bool append_effects(normalizer *n, json_t *ops, const json_t *query)
{
    double dpr = arg_has(query, "dpr") ? arg_number(query, "dpr") : 1;
    double blur = arg_number(query, "blur") * dpr, sharpen = arg_number(query, "sharpen");
    double radius = arg_number(query, "radius") * dpr;
    if (blur && !append_op(n, ops, json_pack("{ss sf}", "op", "blur", "sigma", blur)))
        return false;
    if (sharpen && !append_op(n, ops, json_pack("{ss sf}", "op", "sharpen", "sigma", sharpen)))
        return false;
    if (arg_is(query, "radius", "max"))
        return append_op(n, ops, json_pack("{ss ss}", "op", "mask", "shape", "ellipse"));
    return !radius ||
           append_op(n, ops,
                     json_pack("{ss ss sf}", "op", "mask", "shape", "rounded", "radius", radius));
}

static json_t *crop_op(const json_t *rect)
{
    return json_pack("{ss sO sO sO sO}", "op", "crop", "x", json_array_get(rect, 0), "y",
                     json_array_get(rect, 1), "width", json_array_get(rect, 2), "height",
                     json_array_get(rect, 3));
}

bool query_append_ops(normalizer *n, json_t *ops, const json_t *query)
{
    json_t *angle = json_object_get(query, "rotate"), *direction = json_object_get(query, "flip");
    if (angle && !append_op(n, ops, json_pack("{ss sO}", "op", "rotate", "angle", angle)))
        return false;
    if (direction && !append_op(n, ops, json_pack("{ss sO}", "op", "flip", "direction", direction)))
        return false;
    if (arg_has(query, "crop") && !append_op(n, ops, crop_op(json_object_get(query, "crop"))))
        return false;
    return append_resize(n, ops, query) && append_effects(n, ops, query);
}

static json_t *last_geometric_op(const json_t *owner)
{
    const json_t *ops = json_object_get(owner, "ops");
    for (size_t i = json_array_size(ops); i-- > 0;)
        if (op_find(arg_text(json_array_get(ops, i), "op"))->geometry)
            return json_array_get(ops, i);
    return NULL;
}

static json_t *final_resize(const json_t *owner)
{
    json_t *op = last_geometric_op(owner);
    return arg_is(op, "op", "resize") ? op : NULL;
}

static bool any_has_geometry(const json_t *variants)
{
    for (size_t i = 0; i < json_array_size(variants); i++)
        if (last_geometric_op(json_array_get(variants, i)))
            return true;
    return false;
}

static bool scale_variants(normalizer *n, const json_t *variants, const json_t *query)
{
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        json_t *resize = final_resize(variant);
        if (!resize)
            return api_fail(n->error, 422, "missing_argument",
                            "dpr multiplies each variant's final resize, and the geometry of "
                            "\"%s\" does not end with one of its own",
                            arg_text(variant, "name"));
        if (!scale_resize(n, resize, query))
            return false;
    }
    return true;
}

static bool apply_lone_dpr(normalizer *n, json_t *spec, const json_t *query)
{
    if (!arg_has(query, "dpr") || arg_number(query, "dpr") == 1 || has_size(query))
        return true;
    const json_t *variants = json_object_get(spec, "variants");
    if (any_has_geometry(variants))
        return scale_variants(n, variants, query);
    json_t *resize = final_resize(spec);
    if (!resize)
        return api_fail(n->error, 422, "missing_argument",
                        "dpr needs w or h beside it, or a spec whose geometry ends with a resize");
    return scale_resize(n, resize, query);
}

static bool set_enlarge(normalizer *n, const json_t *owner, json_t *enlarge)
{
    json_t *resize = final_resize(owner);
    return !resize || put_member(n, resize, "enlarge", json_incref(enlarge));
}

bool query_adjust_final_resize(normalizer *n, json_t *spec, const json_t *query)
{
    json_t *enlarge = has_size(query) ? NULL : json_object_get(query, "enlarge");
    const json_t *variants = json_object_get(spec, "variants");
    bool ok = !enlarge || set_enlarge(n, spec, enlarge);
    for (size_t i = 0; ok && enlarge && i < json_array_size(variants); i++)
        ok = set_enlarge(n, json_array_get(variants, i), enlarge);
    return ok && apply_lone_dpr(n, spec, query);
}
