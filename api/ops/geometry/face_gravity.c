#include "api/ops/geometry/face_gravity.h"

#include "api/detect/faces/faces.h"

static size_t scratch_bytes(const op_call *call)
{
    return faces_scratch_bytes(faces_shape(call->input.width, call->input.height));
}

static json_t *describe(const face_box *face, warp_point scale)
{
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o}", "x", op_rounded(face->x * scale.x, 1), "y",
        op_rounded(face->y * scale.y, 1), "width", op_rounded(face->width * scale.x, 1), "height",
        op_rounded(face->height * scale.y, 1), "confidence", op_rounded(face->confidence, 3));
}

static json_t *find(const op_preview *preview, const op_call *call, api_error *error)
{
    faces_finding finding;
    if (!faces_detect(&finding, &preview->image, call->exec, error))
        return NULL;
    json_t *faces = json_array();
    for (int i = 0; faces && i < finding.count; i++) {
        if (json_array_append_new(faces, describe(&finding.faces[i], op_preview_scale(preview)))) {
            json_decref(faces);
            faces = NULL;
        }
    }
    return op_finding(finding.found, finding.confidence, json_pack("{s:o}", "faces", faces), error);
}

const op_detector faces_detector = {faces_shape, scratch_bytes, find};

warp_point face_gravity_focus(const op_call *call, warp_point window)
{
    const json_t *faces = json_object_get(call->finding, "faces");
    faces_finding finding = {.found = true, .count = (int)json_array_size(faces)};
    for (int i = 0; i < finding.count; i++) {
        const json_t *face = json_array_get(faces, i);
        finding.faces[i] =
            (face_box){arg_number(face, "x"), arg_number(face, "y"), arg_number(face, "width"),
                       arg_number(face, "height"), arg_number(face, "confidence")};
    }
    warp_point corner =
        faces_place_window(&finding, (warp_point){call->input.width, call->input.height}, window);
    return (warp_point){corner.x + window.x / 2, corner.y + window.y / 2};
}
