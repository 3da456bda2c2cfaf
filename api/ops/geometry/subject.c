#include "api/ops/geometry/subject.h"

#include <math.h>
#include <string.h>

#include "api/detect/faces/faces.h"
#include "api/detect/saliency/saliency.h"

typedef struct subject {
    faces_finding faces; /* without the weak ones, in pixels of the full-size picture */
    saliency_finding saliency;
} subject;

static size_t scratch_bytes(const op_call *call)
{
    return faces_scratch_bytes(faces_shape(call->input.width, call->input.height)) +
           SALIENCY_SCRATCH_BYTES;
}

static json_t *describe(const face_box *face, warp_point scale)
{
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o}", "x", op_rounded(face->x * scale.x, 1), "y",
        op_rounded(face->y * scale.y, 1), "width", op_rounded(face->width * scale.x, 1), "height",
        op_rounded(face->height * scale.y, 1), "confidence", op_rounded(face->confidence, 3));
}

static json_t *find_faces(const op_preview *preview, const op_call *call, api_error *error)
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

const op_detector faces_detector = {faces_shape, scratch_bytes, find_faces};

static warp_shape shape_with_alpha(int width, int height)
{
    warp_shape shape = faces_shape(width, height);
    shape.channels = 4;
    return shape;
}

/* What transparency hides must not be seen. The alpha stays. */
static void lay_over_white(const warp_image *image)
{
    for (int y = 0; y < image->height; y++) {
        uint8_t *pixel = warp_image_row(image, y);
        for (int x = 0; x < image->width; x++, pixel += 4)
            for (int c = 0; c < 3 && pixel[3] < 255; c++)
                pixel[c] = (uint8_t)(255 - (255 - pixel[c]) * pixel[3] / 255);
    }
}

static bool asks_for_faces(const op_call *call)
{
    return arg_is(call->args, "gravity", "face") || arg_has(call->args, "head_share");
}

static bool detect(subject *seen, const op_preview *preview, const op_call *call, api_error *error)
{
    lay_over_white(&preview->image);
    faces_finding *faces = &seen->faces;
    if ((faces_installed() || asks_for_faces(call)) &&
        !faces_detect(faces, &preview->image, call->exec, error))
        return false;
    faces_drop_weak(faces, &preview->image);
    warp_point scale = op_preview_scale(preview);
    for (face_box *face = faces->faces; face < faces->faces + faces->count; face++)
        *face = (face_box){face->x * scale.x, face->y * scale.y, face->width * scale.x,
                           face->height * scale.y, face->confidence};
    return saliency_detect(&seen->saliency, &preview->image, error);
}

/* A JPEG is reduced while it is decoded only if a crop's edges are at multiples of 8. In a large
 * picture, that is worth a shift of a few pixels. */
static double aligned(double start, double size, double frame)
{
    double spare = frame - size;
    if (spare <= 0 || size < 1024 || start > spare - 4)
        return start;
    return 8 * round(start / 8);
}

static warp_rect place(double *confidence, const subject *seen, warp_point size,
                       const op_call *call)
{
    warp_point frame = {call->input.width, call->input.height};
    double merit;
    warp_point corner = saliency_place_window(&merit, &seen->saliency, frame, size);
    /* As in other findings, what is found has at least a half. */
    *confidence = seen->saliency.count ? (1 + merit) / 2 : 0;
    bool on_faces = seen->faces.found && asks_for_faces(call);
    if (seen->faces.found) {
        if (arg_has(call->args, "head_share")) {
            double share =
                faces_zoom(&seen->faces, frame, size, arg_number(call->args, "head_share"));
            size = (warp_point){size.x * share, size.y * share};
        }
        corner = faces_place_window(&seen->faces, frame, size, on_faces ? NULL : &corner);
        *confidence = seen->faces.confidence;
    }
    if (!on_faces)
        corner =
            (warp_point){aligned(corner.x, size.x, frame.x), aligned(corner.y, size.y, frame.y)};
    return (warp_rect){corner.x, corner.y, corner.x + size.x, corner.y + size.y};
}

static json_t *find_crop(const op_preview *preview, const op_call *call, api_error *error)
{
    subject seen = {0};
    if (!detect(&seen, preview, call, error))
        return NULL;
    double aspect = arg_number(call->args, "aspect"), confidence;
    /* Rounded as `crop` does it. */
    double width = fmax(round(fmin(call->input.width, call->input.height * aspect) + 1e-7), 1);
    double height = fmax(round(fmin(call->input.height, call->input.width / aspect) + 1e-7), 1);
    warp_rect window = place(&confidence, &seen, (warp_point){width, height}, call);
    json_t *box = json_pack("{si si si si}", "x", (int)round(window.left), "y",
                            (int)round(window.top), "width", (int)width, "height", (int)height);
    json_t *op = json_pack("{ss}", "op", "crop");
    if (json_object_update(op, box) | json_object_set_new(box, "op", op)) {
        json_decref(box);
        box = NULL;
    }
    return op_finding(seen.faces.found || seen.saliency.count, confidence, box, error);
}

const op_detector crop_detector = {shape_with_alpha, scratch_bytes, find_crop};

/* This finding never leaves the job, so it carries the struct as bytes. */
static json_t *find_subject(const op_preview *preview, const op_call *call, api_error *error)
{
    subject seen = {0};
    if (!detect(&seen, preview, call, error))
        return NULL;
    json_t *bytes = json_stringn_nocheck((const char *)&seen, sizeof seen);
    return op_finding(true, 1, json_pack("{s:o}", "subject", bytes), error);
}

const op_detector subject_detector = {shape_with_alpha, scratch_bytes, find_subject};

warp_rect subject_window(const op_call *call, warp_point size)
{
    subject seen;
    memcpy(&seen, arg_text(call->finding, "subject"), sizeof seen);
    return place(&(double){0}, &seen, size, call);
}
