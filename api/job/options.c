#include "api/job/options.h"

#include <glib.h>
#include <stdio.h>
#include <string.h>

#include "api/args/names.h"
#include "api/detect/lens/chessboard.h"
#include "api/ops/detect/detected.h"
#include "api/ops/geometry/face_gravity.h"

/* Calibration takes many pictures, so it finds the boards itself and uses only the preview. */
static const op_detector chessboard_preview = {.preview_shape = chessboard_shape};

const detection detections[] = {
    {"skew", "How far a scan's lines lean.", ARG_FIELDS(MAX_ANGLE_ARG), &skew_detector},
    {"page", "The corners of a document, card or whiteboard.", (const arg_def[]){{0}},
     &page_detector},
    {"match", "How the image lies on the reference.", ARG_FIELDS(MATCH_MODEL_ARG), &match_detector},
    {"lens", "A camera's lens, from photos of a chessboard.",
     ARG_FIELDS({"board", ARG_TEXT, "The board's inner corners, across and down, as in 9x6.",
                 .required = true, .max = 32},
                {"model", ARG_CHOICE, "As for the `lens` operation.", .preset = "\"brown\"",
                 .choices = ARG_CHOICES("brown", "fisheye")}),
     &chessboard_preview},
    {"faces", "Where the faces are.", (const arg_def[]){{0}}, &faces_detector},
    {0},
};

const detection *detection_named(const char *what)
{
    for (const detection *each = detections; what && each->name; each++)
        if (strcmp(each->name, what) == 0)
            return each;
    return NULL;
}

bool detect_is_option(const char *name)
{
    for (const detection *each = detections; each->name; each++)
        for (const arg_def *option = each->options; option->type; option++)
            if (name_matches(name, option->name))
                return true;
    return false;
}

static bool add_field(json_t *given, const spec_field *field, api_error *error)
{
    if (!field->value || !g_utf8_validate(field->name, -1, NULL) ||
        !g_utf8_validate(field->value, -1, NULL))
        return api_fail(error, 400, "malformed_query", "%.60s needs a value in UTF-8", field->name);
    if (arg_has(given, field->name))
        return api_fail(error, 400, "malformed_query", "%.60s is given twice; keep one",
                        field->name);
    /* A form sends the fields that were left empty, too. */
    return !field->value[0] ||
           json_object_set_new(given, field->name, json_string(field->value)) == 0 ||
           api_fail_memory(error);
}

static bool is_board_side(guint64 side)
{
    return side >= CHESSBOARD_MIN_SIDE && side <= CHESSBOARD_MAX_SIDE;
}

/* Its normal form is [columns, rows]. */
static bool normalize_board(json_t *options, api_error *error)
{
    const char *text = arg_text(options, "board");
    if (!text)
        return true;
    char *end;
    guint64 columns = g_ascii_strtoull(text, &end, 10), rows = 0;
    end += strspn(end, " ");
    size_t sign = g_str_has_prefix(end, "×") ? strlen("×") : *end && strchr("xX*,", *end);
    if (sign)
        rows = g_ascii_strtoull(end + sign, &end, 10);
    if (*end || !is_board_side(columns) || !is_board_side(rows))
        return api_fail(error, 422, "invalid_argument",
                        "board is \"%s\"; give the inner corners across and down, each from %d to "
                        "%d, as in 9x6",
                        text, CHESSBOARD_MIN_SIDE, CHESSBOARD_MAX_SIDE);
    return json_object_set_new(options, "board",
                               json_pack("[ff]", (double)columns, (double)rows)) == 0 ||
           api_fail_memory(error);
}

json_t *detect_options_read(const char *what, const spec_field *fields, int count, api_error *error)
{
    const detection *kind = detection_named(what);
    if (!kind) {
        api_fail(error, 404, "not_found",
                 "\"%.60s\" cannot be detected; choose skew, page, match, lens or faces", what);
        return NULL;
    }
    json_t *given = json_object();
    bool ok = given || api_fail_memory(error);
    for (int i = 0; ok && i < count; i++)
        ok = add_field(given, &fields[i], error);
    char owner[32];
    snprintf(owner, sizeof owner, "detect %s", kind->name);
    json_t *options = ok ? spec_object_normalize(given, kind->options, owner, error) : NULL;
    json_decref(given);
    if (options && normalize_board(options, error) &&
        (json_object_set_new(options, "what", json_string(kind->name)) == 0 ||
         api_fail_memory(error)))
        return options;
    json_decref(options);
    error->pointer[0] = '\0'; /* there is no document for it to point into */
    return NULL;
}
