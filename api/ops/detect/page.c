#include "api/detect/page/page.h"
#include "api/ops/detect/detected.h"

static size_t scratch_bytes(const op_call *call)
{
    return page_scratch_bytes(page_shape(call->input.width, call->input.height));
}

static json_t *point_json(warp_point point)
{
    return json_pack("[oo]", op_rounded(point.x, 2), op_rounded(point.y, 2));
}

static json_t *describe(const page_finding *page, const op_preview *preview)
{
    warp_point scale = op_preview_scale(preview), at[4];
    for (int i = 0; i < 4; i++)
        at[i] = (warp_point){page->corners[i].x * scale.x, page->corners[i].y * scale.y};
    page_size size = page_straightened_size(at, preview->full_width, preview->full_height);
    json_t *corners = json_pack("[oooo]", point_json(at[0]), point_json(at[1]), point_json(at[2]),
                                point_json(at[3]));
    json_t *described =
        json_pack("{s:O, s:{s:s, s:O, s:i, s:i}}", "corners", corners, "op", "op", "perspective",
                  "from", corners, "width", size.width, "height", size.height);
    json_decref(corners);
    return described;
}

static json_t *find(const op_preview *preview, const op_call *call, api_error *error)
{
    page_finding page;
    if (!page_detect(&page, &preview->image, call->exec, error))
        return NULL;
    return op_finding(page.found, page.confidence,
                      page.found ? describe(&page, preview) : json_object(), error);
}

const op_detector page_detector = {page_shape, scratch_bytes, find};

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    if (!call->finding) {
        detected_guess(result, &page_detector, call->input.width, call->input.height, call);
        return true;
    }
    return arg_bool(call->finding, "found")
               ? detected_apply(result, call, error)
               : detected_nothing(call, "no document, card or whiteboard", error);
}

const op_def page_op = {
    .name = "page",
    .summary = "Finds a document, card or whiteboard in a photo, cuts it out and straightens it. "
               "Its width and height are estimated from the perspective.",
    .args = ARG_FIELDS(REQUIRED_ARG),
    .common_args = detected_args,
    .example = "{}",
    .geometry = geometry,
};
